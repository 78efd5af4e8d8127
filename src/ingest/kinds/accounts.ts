import { TYPED_SOURCE } from '../../audit/events.js';
import { lastSettledPeriod } from '../../billing/corrections/follow-through.js';
import { PERIOD_LEEWAY } from '../../calendar/reads.js';
import { addPeriods, periodOf } from '../../core/dates.js';
import { quoted } from '../../core/words.js';
import type { AccountTerm, New } from '../../db/schema.js';
import type { Tariff } from '../../engine/tariff/tariff.js';
import { ACCOUNT, accountIn, endIn, inputColumn, sameInputs, SCHEDULE } from '../columns.js';
import {
  checked,
  checkedInputs,
  currentRecords,
  type Importer,
  type ImportLayout,
  type ImportScene,
  type Relation,
} from '../importer.js';
import { describeLookalike } from '../lookalikes.js';
import type { Column } from '../table/header.js';
import { Table } from '../table/table.js';
import { A_MULTIPLIER, A_VOID_MARK, AN_ADJUSTMENT, requireEndIfEnded, STATUS } from '../wariness.js';
import { DETAIL_COLUMNS, DetailColumns } from './account-details.js';
import { GroupColumn } from './account-groups.js';
import { TermNotes } from './account-notes.js';
import { addressIn, NAME_AND_ADDRESS_COLUMNS, nameIn } from './addresses.js';

const COLUMNS: readonly Column[] = [
  ACCOUNT,
  SCHEDULE,
  {
    name: 'start',
    type: 'date',
    required: true,
    aliases:
      'start date, from, service start, service start date, effective date, move in, move in date, open date, opened',
  },
  {
    name: 'end',
    type: 'date',
    aliases: 'end date, to, service end, service end date, move out, move out date, close date, closed',
  },
  ...NAME_AND_ADDRESS_COLUMNS,
  ...DETAIL_COLUMNS,
  { name: 'group', aliases: 'billing group, bill group' },
  STATUS,
  { name: 'metered' },
  { name: 'tax_exempt', aliases: 'exempt' },
];

/** The optional fields, by column. */
const FIELDS = {
  end: 'end_date',
  name: 'name',
  address: 'address',
  metered: 'metered',
  tax_exempt: 'tax_exempt',
} as const;

/** For an account with no address of service, a file's mailing address is taken for that too. */
function standsInForAddress(table: Table): boolean {
  return !table.has('address') && table.has('mailing_address') && table.file.name !== TYPED_SOURCE;
}

export function accountsLayout(tariff: Tariff): ImportLayout {
  const lasting = Object.keys(tariff.definition.schedules).filter((code) => tariff.schedule(code).kind !== 'fee');
  const inputs = [...new Map(lasting.flatMap((code) => [...tariff.inputsOf(code)]))].filter(([, { source }]) =>
    ['account', 'history', 'winter_average', 'use'].includes(source),
  );

  let addressed = new Set<string>();
  let alike = new Map<string, string>();
  const importer = (
    { change, utility, table, isCorrecting, allowsRepeats, lookalikes }: ImportScene,
    groups: GroupColumn,
    details: DetailColumns,
    notes: TermNotes,
    settled: string,
  ): Importer<'account_terms'> => ({
    table: 'account_terms',
    noun: 'account row',
    parse(row) {
      const account = accountIn(row);
      const schedule = checked(row, 'schedule', () => tariff.scheduleCode(row.required('schedule')));
      const { kind, service = 'service' } = tariff.schedule(schedule);
      if (kind !== 'recurring')
        row.fail('schedule', `${schedule} is a ${kind}, not a recurring schedule. Put fees in a charges file.`);
      const startDate = row.date('start');
      const endDate = endIn(row);
      requireEndIfEnded(row, endDate);
      if (endDate && endDate < startDate)
        row.fail('end', `${endDate} is before the start, ${startDate}. Check the dates.`);
      const values = checkedInputs(row, utility, inputs);
      const term = {
        account,
        service,
        schedule,
        start_date: startDate,
        end_date: endDate ?? null,
        name: nameIn(row) || null,
        address: addressIn(row, table, standsInForAddress(table) ? 'mailing_address' : 'address') || null,
        metered: row.optional('metered', 'flag') ?? null,
        tax_exempt: row.optional('tax_exempt', 'flag') ?? null,
        inputs: Object.keys(values).length > 0 ? values : null,
        line: row.line,
      };
      groups.read(row, term);
      details.read(row, term);
      return term;
    },
    async stored(records) {
      await groups.lookUp(records);
      await details.lookUp(records);
      const stored = await currentRecords(change.session, 'account_terms', records);
      notes.lookUp(stored, await change.id());
      addressed = new Set(stored.filter((it) => it.address !== null).map((it) => it.account));
      const known = new Set(stored.map((it) => it.account));
      if (!allowsRepeats) alike = await lookalikes.of(records.map((it) => it.account).filter((it) => !known.has(it)));
      return stored;
    },
    place(term) {
      if (standsInForAddress(table) && addressed.has(term.account)) term.address = null;
      const stored = alike.get(term.account);
      if (!stored) return undefined;
      const another = 'If it is another customer, give --allow-repeats.';
      return { cause: `${quoted(term.account)} would be a new account. ${describeLookalike(stored)} ${another}` };
    },
    relate(fresh, stored): Relation {
      if (fresh.service !== stored.service || fresh.start_date !== stored.start_date) return 'unrelated';
      // A blank keeps what is stored. Only a correction can clear a value, and only in a column that its file has.
      const keeps = (column: string): boolean => !isCorrecting || !table.has(column);
      if (standsInForAddress(table) && addressed.has(fresh.account)) fresh.address = stored.address;
      for (const [column, field] of Object.entries(FIELDS))
        if (keeps(column)) Object.assign(fresh, { [field]: fresh[field] ?? stored[field] });
      fresh.inputs = {
        ...Object.fromEntries(Object.entries(stored.inputs ?? {}).filter(([name]) => keeps(name))),
        ...fresh.inputs,
      };
      const agree = (...fields: (keyof New<AccountTerm>)[]): boolean =>
        fields.every((field) => fresh[field] === stored[field]);
      if (!agree('schedule', 'metered', 'tax_exempt') || !sameInputs(fresh.inputs, stored.inputs)) return 'conflict';
      if (agree('end_date', 'name', 'address') && !groups.isChangedBy(fresh) && !details.isChangedBy(fresh))
        return 'same';
      return stored.end_date === null || agree('end_date') ? 'update' : 'conflict';
    },
    describe: (term) =>
      `schedule ${term.schedule} from ${term.start_date}${term.end_date ? ` to ${term.end_date}` : ''}${term.inputs ? ` with ${JSON.stringify(term.inputs)}` : ''}`,
    reach(term, neighbours) {
      // A start that moves puts reads from any time before it inside or outside the service.
      if (neighbours.some((it) => it.start_date > term.start_date)) return '';
      const period = periodOf(term.start_date);
      if (neighbours.length > 0) return addPeriods(period, -PERIOD_LEEWAY);
      // A new account has nothing stored to change, but it may owe for periods that have been run.
      return period <= settled ? period : undefined;
    },
    onLoaded(terms) {
      groups.keep(terms);
      notes.consider(terms);
    },
    notes: () => notes.notes(),
    onAccepted: (term) => details.keep(term),
    finish: () => details.store().then(() => groups.store()),
  });
  const start = async (scene: ImportScene): Promise<Importer<'account_terms'>> =>
    importer(
      scene,
      await GroupColumn.open(scene),
      new DetailColumns(scene),
      new TermNotes(scene.isCorrecting),
      await lastSettledPeriod(scene.change.session, scene.utility),
    );
  const columns = [...COLUMNS, ...inputs.map(([name, input]) => inputColumn(name, input))];
  return { title: 'accounts', columns, suspects: [A_MULTIPLIER, A_VOID_MARK, AN_ADJUSTMENT], start };
}
