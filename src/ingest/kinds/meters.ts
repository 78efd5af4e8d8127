import { isSameMeter } from '../../core/meter-names.js';
import { listOf, quoted } from '../../core/words.js';
import { METER_ROLES } from '../../engine/tariff/schema.js';
import { ACCOUNT, accountIn, endIn, METER, MULTIPLIER, REGISTER, UNIT } from '../columns.js';
import { currentRecords, type Importer, type ImportLayout, type ImportScene } from '../importer.js';
import { A_MULTIPLIER, requireEndIfEnded, STATUS } from '../wariness.js';
import { multiplierOfDials } from './dials.js';

const MAX_DIALS = 12;

function start({ change, isCorrecting, table }: ImportScene): Importer<'meters'> {
  return {
    table: 'meters',
    noun: 'meter',
    parse(row) {
      const written = row.text('role').toLowerCase() || 'domestic';
      const role =
        METER_ROLES.find((it) => it === written) ??
        row.fail('role', `${quoted(written)} must be ${listOf(METER_ROLES, 'or')}.`);
      const dials = row.optional('dials', 'integer') ?? null;
      if (dials === 0 || (dials ?? 0) > MAX_DIALS)
        row.fail('dials', `a register has 1 to ${MAX_DIALS} dials. Count those before the decimal point.`);
      const measure = row.measureOf('unit');
      const multiplier = multiplierOfDials(row, measure, undefined) ?? '1';
      const installed = row.optional('start', 'date') ?? null;
      const removed = endIn(row) ?? null;
      requireEndIfEnded(row, removed);
      if (installed && removed && removed < installed)
        row.fail('end', `${removed} is before the start, ${installed}. Check the dates.`);
      return {
        account: accountIn(row),
        meter: row.id('meter') || row.required('meter'),
        role,
        dials,
        multiplier,
        unit: measure?.unit ?? null,
        installed,
        removed,
        line: row.line,
        register: row.text('register') || null,
      };
    },
    stored: (records) => currentRecords(change.session, 'meters', records),
    relate(fresh, stored) {
      if (!isSameMeter(fresh.meter, stored.meter) || !isSameMeter(fresh.register ?? '', stored.register ?? ''))
        return 'unrelated';
      const fields = {
        role: 'role',
        dials: 'dials',
        multiplier: 'multiplier',
        unit: 'unit',
        start: 'installed',
        end: 'removed',
      } as const;
      for (const [column, field] of Object.entries(fields)) {
        const isGiven = table.has(column) || (column === 'multiplier' && fresh.multiplier !== '1');
        if (!isGiven || (fresh[field] === null && !isCorrecting)) Object.assign(fresh, { [field]: stored[field] });
      }
      const changed = Object.values(fields).filter((field) => fresh[field] !== stored[field]);
      if (changed.length === 0) return 'same';
      return changed.every((field) => stored[field] === null) ? 'update' : 'conflict';
    },
    describe: (meter) => `a ${meter.role} meter with multiplier ${meter.multiplier}`,
    reach: () => '',
  };
}

export const METERS: ImportLayout = {
  title: 'meters',
  suspects: [A_MULTIPLIER],
  columns: [
    ACCOUNT,
    { ...METER, required: true },
    REGISTER,
    { name: 'role', aliases: 'meter role, meter type, type' },
    { name: 'dials', type: 'number', aliases: 'digits, number of dials' },
    MULTIPLIER,
    STATUS,
    UNIT,
    { name: 'start', type: 'date', aliases: 'start date, installed, install date, from' },
    { name: 'end', type: 'date', aliases: 'end date, removed, removal date, to' },
  ],
  start,
};
