import { groupOn } from '../calendar/cycle.js';
import type { Group } from '../calendar/intervals.js';
import type { Membership } from '../calendar/records.js';
import { byText } from '../core/collections.js';
import { periodEnd } from '../core/dates.js';
import { listOf, quoted } from '../core/words.js';
import { dayNumber } from '../db/cells.js';
import { PackedRows } from '../db/packed.js';
import { db, Session, sql } from '../db/session.js';
import { amongAccounts, type Accounts } from '../db/sql.js';
import { NotFound } from '../office/context.js';

export interface NamedGroup extends Group {
  readonly name: string;
  readonly runDay: number | undefined;
}

export interface NamedMembership extends Membership {
  readonly group: NamedGroup | undefined;
}

export async function loadGroups(session: Session): Promise<Map<string, NamedGroup>> {
  const rows = await session.rows(db.selectFrom('current_billing_groups').selectAll().orderBy('name'));
  const groups = rows.map((row) => ({
    name: row.name,
    every: row.every_months,
    month: row.month,
    readDay: row.read_day ?? undefined,
    runDay: row.run_day ?? undefined,
  }));
  return new Map(groups.map((group) => [group.name, group]));
}

/** People type a group's name in any case. */
export function findGroup(groups: ReadonlyMap<string, NamedGroup>, name: string): NamedGroup | undefined {
  return groups.get(name) ?? [...groups.values()].find((it) => it.name.toLowerCase() === name.toLowerCase());
}

export function describeUnknownGroup(groups: ReadonlyMap<string, NamedGroup>, name: string): string {
  const known = groups.size > 0 ? `Use ${listOf([...groups.keys()], 'or')}, or add it` : 'Add it';
  return `is no group ${quoted(name)}. ${known} with "outfall group set".`;
}

/** The group's own spelling of `name`. */
export async function requireGroup(session: Session, name: string | undefined): Promise<string | undefined> {
  if (name === undefined) return undefined;
  const groups = await loadGroups(session);
  const group = findGroup(groups, name);
  if (!group) throw new NotFound(`There ${describeUnknownGroup(groups, name)}`);
  return group.name;
}

/** Each account's groups, oldest first. */
export function loadMemberships(
  session: Session,
  accounts: Accounts,
  groups: ReadonlyMap<string, NamedGroup>,
): Promise<PackedRows<NamedMembership>> {
  return PackedRows.load(session, sql`current_account_groups where ${amongAccounts(accounts)}`, {
    columns: [dayNumber('start_date'), 'group_name'],
    unpack: (cells) => ({ start: cells.date(), group: groups.get(cells.text()) }),
    order: byText((it) => it.start),
  });
}

/** The group whose run of a period an account is in. */
export function groupNameIn(memberships: readonly NamedMembership[], period: string): string | undefined {
  return memberships.length === 0 ? undefined : groupOn(memberships, periodEnd(period))?.name;
}

/** Every account that is, was or will be in the group. */
export async function everInGroup(session: Session, name: string, among?: Accounts): Promise<string[]> {
  const query = db.selectFrom('current_account_groups').select('account').distinct().where('group_name', '=', name);
  const rows = await session.rows((among ? query.where(amongAccounts(among)) : query).orderBy('account'));
  return rows.map((row) => row.account);
}
