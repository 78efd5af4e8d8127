import type { RouteChoice } from '../billing/meters/route.js';
import { declarationOf } from '../calendar/reads.js';
import { unique } from '../core/collections.js';
import { OutfallError } from '../core/errors.js';
import { isSameMeter } from '../core/meter-names.js';
import { VOLUME_UNITS } from '../core/units.js';
import { db } from '../db/session.js';
import { enterRows } from '../ingest/typed-rows.js';
import { currentUtility, requireAccount, together, type Context } from '../office/context.js';
import { ACCOUNT_FIELD, ask, DATE_FIELD, maybe, REASON_FIELD } from '../office/fields.js';
import { useCase } from '../office/use-case.js';
import { routeChoices } from './choices.js';
import { enterReads, matchReads, readFields, stopsOf, type TypedReads } from './typed-reads.js';

const READ_ON = maybe(ask.date('Date', { hint: 'on which it was read, if not today' }));
export const UNIT_FIELD = maybe(
  ask.oneOf<string>('Unit', Object.fromEntries(VOLUME_UNITS.map((unit) => [unit, unit])), {
    hint: 'if the meter has none yet',
  }),
);
const CORRECT = maybe(ask.text('Correct', { hint: 'to replace a stored read of that day, say why' }));

type ReadRequest = TypedReads &
  RouteChoice & { readonly unit?: string; readonly estimated?: boolean; readonly correct?: string };

function typeReads(context: Context, request: ReadRequest): Promise<string[]> {
  return together(context, async (joined, session) => {
    const utility = await currentUtility(joined);
    const { account, route, date = utility.today } = request;
    if (account) await requireAccount(session, account);
    const choice = { account, route, date, includesRemoved: request.correct !== undefined };
    const reads = matchReads(request, await stopsOf({ session, utility }, choice));
    if (reads.length === 0) throw new OutfallError('Give a reading.');
    return enterReads(joined, reads, { ...request, date });
  });
}

export const readCase = useCase(
  {
    name: 'read',
    title: 'Type a read',
    role: 'clerk',
    examples: ['--account 1042 --date 2024-04-15 --reading 109200'],
    askFirst: ['account'],
    fields: {
      account: ACCOUNT_FIELD,
      date: READ_ON,
      ...readFields(),
      unit: UNIT_FIELD,
      correct: CORRECT,
      estimated: ask.tick('Estimated'),
    },
  },
  typeReads,
);

export const readRouteCase = useCase(
  {
    name: 'read-route',
    title: "Type a route's reads",
    about: 'A meter that is left blank is not read.',
    role: 'clerk',
    examples: ['--route north --date 2024-04-15 1042=109200 1043=5512'],
    askFirst: ['route', 'date'],
    fields: {
      route: ask.choice('Route', { choices: routeChoices }),
      date: ask.date('Date', { hint: 'on which they were read' }),
      ...readFields(true),
      unit: UNIT_FIELD,
      correct: CORRECT,
    },
  },
  typeReads,
);

export const NEW_METER_FIELDS = {
  dials: maybe(ask.id('Dials', { hint: 'how many, so that passing zero is understood' })),
  multiplier: maybe(ask.quantity('Multiplier', { hint: 'if not 1' })),
};

export const swapMeterCase = useCase(
  {
    name: 'swap-meter',
    title: 'Swap a meter',
    about: "Give the last reading of the meter that comes out. The cycle is billed once, for both meters' water.",
    role: 'clerk',
    examples: ['--account 1042 --date 2024-04-02 --reading 107350 --new-meter M2 --first-reading 0 --reason "Stuck"'],
    askFirst: ['account'],
    fields: {
      account: ACCOUNT_FIELD,
      date: DATE_FIELD,
      ...readFields(),
      reason: REASON_FIELD,
      newMeter: ask.text('New meter', { section: 'The meter that goes in', hint: 'its number' }),
      firstReading: ask.quantity('First reading'),
      unit: { ...UNIT_FIELD, hint: "if not the old meter's" },
      ...NEW_METER_FIELDS,
    },
  },
  (context, input) =>
    together(context, async (joined, session) => {
      const utility = await currentUtility(joined);
      const { account, newMeter, reason, date = utility.today } = input;
      await requireAccount(session, account);
      const stops = await stopsOf({ session, utility }, { account, date });
      const lastReads = matchReads(input, stops);
      const [meter, ...others] = unique(lastReads.map(({ stop }) => stop.meter));
      const registers = stops.filter((stop) => stop.meter === meter);
      const [old] = registers;
      if (!old?.last_date || others.length > 0 || registers.length !== lastReads.length)
        throw new OutfallError(
          'Give the last reading of the one meter that comes out, on each of its registers. It must have been read before.',
        );
      if (stops.some((stop) => isSameMeter(stop.meter, newMeter)))
        throw new OutfallError(
          `Account ${account} already has meter ${newMeter}. Give the number of the one that goes in.`,
        );

      const declared = await session.rows(db.selectFrom('current_meters').selectAll().where('account', '=', account));
      const role = declarationOf(old.meter, declared)?.role ?? 'domestic';
      const sentences = await enterReads(joined, lastReads, { date, reason });
      // Use that came with no meter's name has nothing to declare.
      const removals =
        old.meter === ''
          ? []
          : registers.map(({ register, multiplier }) => ({
              account,
              meter,
              role,
              multiplier,
              register: register || undefined,
              end: date,
            }));
      if (removals.length > 0)
        await enterRows(joined, 'meters', removals, {
          reason,
          summary: `Took out meter ${meter} of account ${account}`,
        });
      const unit = input.unit ?? old.unit;
      const multiplier = input.multiplier ?? '1';
      const installed = {
        account,
        meter: newMeter,
        role,
        unit,
        multiplier,
        dials: input.dials?.toString(),
        start: date,
      };
      await enterRows(joined, 'meters', [installed], {
        reason,
        summary: `Put in meter ${newMeter} of account ${account}`,
      });
      const stop = {
        ...old,
        meter: newMeter,
        register: '',
        unit,
        stated_unit: '',
        stated_multiplier: '',
        last_reading: '',
        high: '',
      };
      return [
        ...sentences,
        `Meter ${newMeter} takes its place, in ${unit} with a multiplier of ${multiplier}.`,
        ...(multiplier === old.multiplier ? [] : [`Check that: the old meter's multiplier was ${old.multiplier}.`]),
        ...(await enterReads(joined, [{ stop, kind: 'reading', value: input.firstReading }], { date, reason })),
      ];
    }),
);
