import { routeStops, type RouteChoice, type RouteStop } from '../billing/meters/route.js';
import { groupBy } from '../core/collections.js';
import { OutfallError } from '../core/errors.js';
import { Exact } from '../core/exact.js';
import { count, listOf, quoted, withCommas } from '../core/words.js';
import { plainNumber } from '../engine/inputs.js';
import { enterRows, type TypedRow } from '../ingest/typed-rows.js';
import { currentUtility, type Context } from '../office/context.js';
import { ask, type Choice, type Field, type FormScene } from '../office/fields.js';
import { filledIn } from './choices.js';
import { describeMarked } from './words.js';

/** Reads that someone types, matched to the meters that they are for. */

export interface TypedReads {
  /** By each meter's key. A blank key is the only meter's. */
  readonly reading?: Readonly<Record<string, string>>;
  readonly use?: Readonly<Record<string, string>>;
}

export interface TypedRead {
  readonly stop: RouteStop;
  readonly kind: 'reading' | 'use';
  readonly value: string;
}

export async function stopsOf(
  { session, utility }: Omit<FormScene, 'given'>,
  choice: RouteChoice,
): Promise<RouteStop[]> {
  const stops: RouteStop[] = [];
  for await (const some of routeStops(session, utility, choice)) stops.push(...some);
  return stops;
}

/** As much of its account, meter and register as tells it from the others. */
function keyOf(stop: RouteStop, stops: readonly RouteStop[]): string {
  const isOnRoute = stops.some((it) => it.account !== stop.account);
  const isAlone = !stops.some((it) => it !== stop && it.account === stop.account);
  const names = isOnRoute ? [stop.account, !isAlone && stop.meter, stop.register] : [stop.meter, stop.register];
  return names.filter(Boolean).join('/');
}

/** The last read of such a meter gave its use, and no reading. */
function givesUse(stop: RouteStop): boolean {
  return stop.last_date !== '' && stop.last_reading === '';
}

function choiceOf(stop: RouteStop, stops: readonly RouteStop[], isDated: boolean): Choice {
  const { account, address, meter, register, last_date: date, last_reading: last, unit, low, high } = stop;
  const place = stops.some((it) => it.account !== account) ? [account, address] : [];
  const name = [meter && `meter ${meter}`, register && `register ${register}`].filter(Boolean).join(', ');
  const label = [...place, `${givesUse(stop) ? 'Use' : 'Reading'}${name && ` of ${name}`}`].filter(Boolean).join(' · ');
  const since = givesUse(stop) ? `in ${unit} since ${date}` : date && `${withCommas(last)} on ${date}`;
  return [
    keyOf(stop, stops),
    label,
    [since, isDated && high && `expect ${withCommas(low)} to ${withCommas(high)}`].filter(Boolean).join('; '),
  ];
}

/** The fields for the meters of the account or the route that the form names. */
export function readFields(isArgument = false): Record<keyof TypedReads, Field<Record<string, string> | undefined>> {
  const choices =
    (isUse: boolean) =>
    async (scene: FormScene): Promise<Choice[]> => {
      const { account, route, date } = scene.given;
      const stops = await stopsOf(scene, { account, route, date });
      return stops.filter((stop) => givesUse(stop) === isUse).map((stop) => choiceOf(stop, stops, date !== undefined));
    };
  return {
    reading: ask.pairs('Reading', {
      isArgument,
      choices: choices(false),
      hint: 'as the dials show it; with several meters, as METER=VALUE',
    }),
    use: ask.pairs('Use', {
      choices: choices(true),
      hint: 'since the last read, for a meter whose readings are not kept',
    }),
  };
}

function stopNamed(key: string, stops: readonly RouteStop[]): RouteStop {
  const [only] = stops;
  const isOnly = only && stops.length === 1 && ['', only.account].includes(key);
  const stop = isOnly ? only : stops.find((it) => keyOf(it, stops).toLowerCase() === key.toLowerCase());
  if (stop) return stop;
  if (only?.meter === '' && stops.length === 1) return { ...only, meter: key };
  if (!only) throw new OutfallError('No meter is in service there on that day. Check the account and the date.');
  throw new OutfallError(
    `${key ? `${quoted(key)} names no meter here` : 'There are several meters'}. Give each figure as NAME=VALUE, with ${listOf(
      stops.map((it) => keyOf(it, stops)),
      'or',
    )}.`,
  );
}

export function matchReads(typed: TypedReads, stops: readonly RouteStop[]): TypedRead[] {
  return (['reading', 'use'] as const).flatMap((kind) =>
    Object.entries(filledIn(typed[kind])).map(([key, value]) => {
      const stop = stopNamed(key, stops);
      if (stop.last_date !== '' && givesUse(stop) !== (kind === 'use'))
        throw new OutfallError(
          `The last read of account ${stop.account} gave ${kind === 'use' ? 'a reading, so give --reading' : 'its use, and no reading to go on from. Give --use'}.`,
        );
      return { stop, kind, value };
    }),
  );
}

/** Use runs from the last read or, with none, from the start of service. */
function sinceOf(stop: RouteStop): string {
  return stop.last_date || stop.opened;
}

function describeRead({ stop, kind, value }: TypedRead, { date, unit }: Entering): string {
  const { account, meter, register, last_reading: last, low, high } = stop;
  const figure = Exact.parse(plainNumber(value));
  const isExpected =
    !figure ||
    !high ||
    Exact.of(low).compare(Exact.of(high)) > 0 ||
    (figure.compare(Exact.of(low)) >= 0 && figure.compare(Exact.of(high)) <= 0);
  const named = `Account ${account}${meter && `, meter ${meter}`}${register && `, register ${register}`}`;
  const read =
    kind === 'use'
      ? `used ${withCommas(value)} ${stop.unit || unit} from ${sinceOf(stop)} to ${date}`
      : `read ${withCommas(value)} on ${date}${last && `, after ${withCommas(last)}`}`;
  return `${named}: ${read}.${isExpected ? '' : ` Check it: ${withCommas(low)} to ${withCommas(high)} was expected.`}`;
}

interface Entering {
  readonly date: string;
  /** For a meter whose unit is not known. */
  readonly unit?: string;
  readonly estimated?: boolean;
  readonly correct?: string;
  readonly reason?: string;
}

/** The row that a file would have had. A reading keeps the unit and multiplier that the one before it stated. */
function rowOf({ stop, kind, value }: TypedRead, { date, unit, estimated }: Entering): TypedRow {
  const { account, meter, register } = stop;
  if (!stop.unit && !unit)
    throw new OutfallError(`The unit of the meter of account ${account} is not known. Give --unit to "outfall read".`);
  const common = { account, meter: meter || undefined, kind: estimated ? 'estimated' : 'actual' };
  if (kind === 'use') return { ...common, unit: stop.unit || unit, from: sinceOf(stop), to: date, usage: value };
  return {
    ...common,
    register: register || undefined,
    date,
    reading: value,
    unit: stop.unit ? stop.stated_unit || undefined : unit,
    multiplier: stop.stated_multiplier || undefined,
  };
}

function refuseUnusedUnit(reads: readonly TypedRead[], unit: string | undefined): void {
  const other = reads.find(({ stop }) => stop.unit !== unit)?.stop;
  if (unit && other && reads.every(({ stop }) => stop.unit))
    throw new OutfallError(
      `The meter of account ${other.account} is read in ${other.unit}, not ${unit}. Give the figure in ${other.unit}, without --unit.`,
    );
}

/** Returns what it did, in sentences. */
export async function enterReads(context: Context, reads: readonly TypedRead[], entering: Entering): Promise<string[]> {
  const { date, correct, reason = 'Typed' } = entering;
  const { today } = await currentUtility(context);
  if (reads.length > 0 && date > today)
    throw new OutfallError(`${date} is still to come, so no meter has been read on it.`);
  refuseUnusedUnit(reads, entering.unit);
  const sentences = reads.map((read) => describeRead(read, entering));
  for (const [, some] of groupBy(reads, ({ kind, stop }) =>
    [kind, stop.meter === '', stop.stated_unit === ''].join(),
  )) {
    const summary = `Typed ${count(some.length, 'read')} of ${date}`;
    const { marked, duplicate, notes } = await enterRows(
      context,
      'reads',
      some.map((read) => rowOf(read, entering)),
      { correct, reason, summary },
    );
    sentences.push(
      ...(duplicate > 0 ? [`${count(duplicate, 'read')} had been stored already.`] : []),
      ...notes,
      ...describeMarked(marked),
    );
  }
  return sentences;
}
