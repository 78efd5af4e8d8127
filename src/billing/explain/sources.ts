import { count, inGallons, listOf, sentenceCase, withCommas } from '../../core/words.js';
import type {
  AveragedPeriod,
  BasisItem,
  CitywideAverage,
  ItemSources,
  Read,
  SealedTable,
  SealedTables,
} from '../../db/schema.js';
import { sql, type Session } from '../../db/session.js';
import type { Tariff } from '../../engine/tariff/tariff.js';
import { aboveFloor, averageInWords, averageTitle, drawsOn, type AverageRule } from '../../engine/winter-average.js';
import { readsCitywide } from '../averages/citywide.js';
import { sourcesUnder, winterTitle } from '../averages/rules.js';

type Sourced<Table extends SealedTable> = SealedTables[Table] & {
  readonly file: string | null;
  readonly reason: string;
  readonly actor: string;
};

function sourced<Table extends SealedTable>(
  session: Session,
  table: Table,
  ids: readonly (number | undefined)[] = [],
): Promise<Sourced<Table>[]> {
  const wanted = ids.filter((id) => id !== undefined);
  if (wanted.length === 0) return Promise.resolve([]);
  return session.rows(sql<Sourced<Table>>`
    select t.*, e.detail ->> 'file' as file, e.reason, e.actor from ${sql.table(table)} t join audit_events e on e.id = t.event_id
    where t.id = any(${wanted}::bigint[]) order by array_position(${wanted}::bigint[], t.id)`);
}

function place({ file, line, actor }: { file: string | null; line: number | null; actor: string }): string {
  return file && line ? `${file}, line ${line}` : `entered by ${actor}`;
}

async function describeReads(session: Session, ids: readonly number[] = []): Promise<Map<number, string>> {
  const reads = await sourced(session, 'reads', ids);
  const readings = await sourced(
    session,
    'readings',
    reads.flatMap((read) => read.reading_ids ?? []),
  );
  const describe = (read: Read & Sourced<'reads'>): string => {
    const amount =
      read.unit === 'gal'
        ? inGallons(read.gallons ?? 0)
        : `${withCommas(read.usage ?? '0')} ${read.unit}, or ${inGallons(read.gallons ?? 0)}`;
    const from = read.reading_ids
      ? readings
          .filter((it) => read.reading_ids?.includes(it.id))
          .map(place)
          .join(' and ')
      : place(read);
    const subject = read.meter ? `meter ${read.meter}` : 'the meter';
    return `${subject} ${read.kind === 'estimated' ? 'was estimated at' : 'showed'} ${amount} from ${read.from_date} to ${read.to_date} (${from}).${read.note ? ` ${read.note}` : ''}`;
  };
  return new Map(reads.map((read) => [read.id, describe(read)]));
}

async function describeOwnAverage(
  session: Session,
  rule: AverageRule,
  average: Sourced<'winter_averages'>,
): Promise<string[]> {
  const { year, periods, origin, actor, reason } = average;
  const title = winterTitle({ rule, year });
  const gallons = averageInWords(rule, average.gallons);
  if (origin === 'override') return [`The ${title} was set to ${gallons} by ${actor}: ${reason}`];
  const reads = await describeReads(
    session,
    periods.flatMap((it) => it.reads),
  );
  const describePeriod = ({ period, parts, dropped, reads: ids }: AveragedPeriod): string =>
    [
      `${sentenceCase(rule.name ?? 'winter')} month ${period}`,
      parts && `, one of ${parts} equal parts`,
      dropped && ', dropped as the highest',
      `: ${ids.map((id) => reads.get(id)).join(' Also, ')}`,
    ]
      .filter(Boolean)
      .join('');
  const used = periods.filter((it) => !it.dropped).map((it) => withCommas(aboveFloor(rule, it.gallons).toString()));
  const floor = rule.floor ? `, with no reading counted as less than ${withCommas(rule.floor)}` : '';
  const rounding = rule.round_to ? `, to the nearest ${withCommas(rule.round_to)}` : '';
  return [
    ...periods.map(describePeriod),
    `The ${title} comes from ${listOf(used)}${floor}, and is ${gallons}${rounding}.`,
  ];
}

function describeCitywide(rule: AverageRule, { year, gallons, origin, accounts }: CitywideAverage): string {
  const how = origin === 'declared' ? 'as the utility declared it' : `the mean over ${count(accounts, 'account')}`;
  return `The citywide average of ${year} is ${averageInWords(rule, gallons ?? '0')}, ${how}.`;
}

async function describeAverage(
  session: Session,
  tariff: Tariff,
  item: BasisItem,
  rule: AverageRule,
): Promise<string[]> {
  const sources = sourcesUnder(item, rule);
  const title = averageTitle(rule.name);
  const [own] = await sourced(session, 'winter_averages', [sources.average]);
  const isUsed = sources.citywide !== undefined && readsCitywide(tariff, item, rule);
  const citywide = (await sourced(session, 'citywide_averages', isUsed ? [sources.citywide] : [])).map((it) =>
    describeCitywide(rule, it),
  );
  const { averageMonths: months } = sources;
  const scaled = months
    ? [`That is for ${count(months, 'month')}, so it is scaled to this schedule's ${tariff.monthsOf(item.schedule)}.`]
    : [];
  if (own) return [...(await describeOwnAverage(session, rule, own)), ...scaled, ...citywide];
  const isCarried = [...tariff.inputsOf(item.schedule)].some(
    ([name, input]) => input.source === 'winter_average' && drawsOn(input, rule) && name in item.inputs,
  );
  if (isCarried) return [`The ${title} was carried over in the accounts file.`, ...citywide];
  return citywide.map((sentence) => `The account has no ${title} of its own. ${sentence}`);
}

export async function describeSources(session: Session, tariff: Tariff, item: BasisItem): Promise<string[]> {
  const { sources, part } = item;
  const of = <Table extends SealedTable>(
    table: Table,
    field: Exclude<keyof ItemSources, 'named'>,
  ): Promise<Sourced<Table>[]> => sourced(session, table, [sources[field]].flat());
  const averages: string[] = [];
  for (const rule of tariff.averages) averages.push(...(await describeAverage(session, tariff, item, rule)));
  return [
    ...(await of('account_terms', 'term')).map(
      (term) => `The account is on schedule ${term.schedule} from ${term.start_date} (${place(term)}).`,
    ),
    ...(await of('charges', 'charge')).map(
      (charge) =>
        `The charge is dated ${charge.date}${charge.reference && `, reference ${charge.reference}`} (${place(charge)}).`,
    ),
    ...[...(await describeReads(session, sources.reads)).values()].map((text) => `This cycle: ${text}`),
    ...(await of('true_ups', 'trueUps')).map(
      (trueUp) => `${trueUp.note} That leaves ${inGallons(trueUp.gallons)} for this cycle.`,
    ),
    ...(part
      ? [
          `These days span ${part[1]} of the intervals that the prices are for, so they are priced as ${part[1]} equal cycles. This is number ${part[0]}.`,
        ]
      : []),
    ...[...(await describeReads(session, sources.history)).values()].map((text) => `Earlier use: ${text}`),
    ...(await of('samples', 'samples')).map(
      (it) =>
        `The lab sample of ${it.date} gave ${listOf(Object.entries(it.results).map((pair) => pair.join(' ')))} (${place(it)}).`,
    ),
    ...averages,
  ];
}
