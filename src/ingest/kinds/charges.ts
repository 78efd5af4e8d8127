import { creditsAmong, priceCharge, relateCharges, withdrawalsOf } from '../../billing/charges.js';
import { unique } from '../../core/collections.js';
import { addMonths, periodOf } from '../../core/dates.js';
import { listOf } from '../../core/words.js';
import type { Charge, New } from '../../db/schema.js';
import { db } from '../../db/session.js';
import { amongAccounts } from '../../db/sql.js';
import { UNDOINGS } from '../../db/undone.js';
import type { Tariff } from '../../engine/tariff/tariff.js';
import type { Utility } from '../../office/context.js';
import { recordMoves, type Move } from '../../office/limit.js';
import { ACCOUNT, accountIn, inputColumn, plausibleDate, SCHEDULE } from '../columns.js';
import {
  checked,
  checkedInputs,
  currentRecords,
  type Importer,
  type ImportLayout,
  type ImportScene,
} from '../importer.js';
import { Row } from '../table/row.js';
import { A_PRICE, A_VOID_MARK, AN_ADJUSTMENT, MONEY_STATUSES, STATUS, statusIn } from '../wariness.js';

type Fee = New<Charge> & Partial<Charge>;

function parseCharge(row: Row, utility: Utility): New<Charge> {
  const { tariff } = utility;
  statusIn(row, MONEY_STATUSES, ' If it was loaded before, use "outfall void charge".');
  const schedule = checked(row, 'schedule', () => tariff.scheduleCode(row.required('schedule')));
  const inputs = checkedInputs(row, utility, [...tariff.inputsOf(schedule)]);
  const charge = {
    account: accountIn(row),
    date: plausibleDate(row, 'date', addMonths(utility.today, 12)),
    schedule,
    reference: row.text('reference'),
    inputs,
    line: row.line,
  };
  checked(row, 'schedule', () => priceCharge(tariff, charge));
  return charge;
}

/** The stored fees that a correcting row could mean, from the closest match to the loosest. */
function toCorrect(row: Fee, open: readonly Fee[]): Fee[] {
  const matches = [
    (it: Fee) => it.date === row.date && it.schedule === row.schedule && it.reference === row.reference,
    (it: Fee) =>
      row.reference !== '' && it.reference === row.reference && (it.date === row.date || it.schedule === row.schedule),
    (it: Fee) => it.date === row.date && it.schedule === row.schedule,
  ];
  return matches.map((isMatch) => open.filter(isMatch)).find((found) => found.length > 0) ?? [];
}

function start({ context, change, utility, table, isCorrecting, reason }: ImportScene): Importer<'charges'> {
  const { session } = change;
  const inFile: Fee[] = [];
  const loaded: Fee[] = [];
  const moves: Move[] = [];
  let withdrawn: Charge[] = [];
  let referenced: Charge[] = [];
  const isSame = (a: Fee, b: Fee): boolean => a.account === b.account && relateCharges(a, b) === 'same';
  return {
    table: 'charges',
    noun: 'charge',
    parse(row) {
      const charge = parseCharge(row, utility);
      if (isCorrecting) inFile.push(charge);
      return charge;
    },
    async stored(records) {
      const retired = db.selectFrom('retirements').select('record_id').where('table_name', '=', 'charges');
      withdrawn = await session.rows(
        db
          .selectFrom('charges')
          .selectAll()
          .where(amongAccounts(records.map((it) => it.account)))
          .where('id', 'in', retired.where('event_id', 'not in', UNDOINGS)),
      );
      const references = isCorrecting ? records.map((it) => it.reference).filter(Boolean) : [];
      referenced =
        references.length > 0
          ? await session.rows(db.selectFrom('current_charges').selectAll().where('reference', 'in', references))
          : [];
      return currentRecords(session, 'charges', records);
    },
    place(charge, neighbours: readonly Fee[]) {
      if (neighbours.some((it) => isSame(it, charge))) return undefined;
      const open = isCorrecting ? neighbours.filter((it) => it.id && !inFile.some((row) => isSame(row, it))) : [];
      const meant = toCorrect(charge, open);
      if (meant.length === 1) return { replaces: meant };
      if (meant.length > 1)
        return {
          cause:
            'it could correct more than one stored fee. Use "outfall void charge" on the wrong one, and import this row without --correct.',
        };
      const astray = referenced.find(
        (it) =>
          relateCharges(it, charge) !== 'unrelated' &&
          it.account !== charge.account &&
          !inFile.some((row) => isSame(row, it)),
      );
      if (astray)
        return {
          cause: `charge ${astray.id}, on account ${astray.account}, has this reference. To move it, use "outfall void charge" first.`,
        };
      const gone = withdrawn.find((it) => isSame(it, charge));
      return (
        gone && {
          cause: `it is charge ${gone.id}, which was voided or corrected. To charge it again, give it a reference of its own.`,
        }
      );
    },
    relate: relateCharges,
    describe: (charge) => `${charge.schedule} on ${charge.date} with ${JSON.stringify(charge.inputs)}`,
    reach: (charge, neighbours) => (neighbours.length > 0 ? periodOf(charge.date) : undefined),
    onLoaded: (charges) => void loaded.push(...charges),
    async supersede(charges) {
      moves.push(...(await withdrawalsOf(session, utility.tariff, charges)));
      await change.retire('charges', charges);
    },
    async finish() {
      const all = [...moves, ...creditsAmong(utility.tariff, loaded)];
      const summary = `the fees that ${table.file.name} lowers or withdraws, on ${listOf(unique(all.map((it) => it.account)))}${reason ? ` (${reason})` : ''}`;
      return { approvedBy: await recordMoves(context, change, utility, all, { summary, digest: table.file.sha256 }) };
    },
  };
}

export function chargesLayout(tariff: Tariff): ImportLayout {
  const fees = Object.keys(tariff.definition.schedules).filter((code) => tariff.schedule(code).kind === 'fee');
  const inputs = [...new Map(fees.flatMap((code) => [...tariff.inputsOf(code)]))];
  return {
    title: 'fees',
    suspects: [A_PRICE, A_VOID_MARK, AN_ADJUSTMENT],
    columns: [
      ACCOUNT,
      STATUS,
      { name: 'date', type: 'date', required: true, aliases: 'charge date, fee date, service date' },
      { ...SCHEDULE, aliases: 'fee, fee code, charge, charge code, code' },
      { name: 'reference', aliases: 'ref, reference number, ticket, work order' },
      ...inputs.map(([name, input]) => inputColumn(name, input)),
    ],
    start,
  };
}
