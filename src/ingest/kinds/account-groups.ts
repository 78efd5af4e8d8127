import { byAccount, byText, chunksOf } from '../../core/collections.js';
import {
  describeUnknownGroup,
  findGroup,
  loadGroups,
  loadMemberships,
  type NamedGroup,
  type NamedMembership,
} from '../../customers/groups.js';
import { BATCH_ACCOUNTS } from '../../db/account-ranges.js';
import { PackedRows } from '../../db/packed.js';
import type { AccountGroup, AccountTerm, New } from '../../db/schema.js';
import { db } from '../../db/session.js';
import { amongAccounts } from '../../db/sql.js';
import type { ImportScene } from '../importer.js';
import { Row } from '../table/row.js';

type TermOfFile = Pick<AccountTerm, 'account' | 'start_date' | 'line'>;

/** The `group` column of an accounts file. A group is the account's and not one service's, so it is stored apart. */
export class GroupColumn {
  /** Null takes the account out of its group. */
  private readonly given = new WeakMap<TermOfFile, string | null>();
  private readonly named = new Map<string, { readonly name: string; readonly line: number }>();
  private readonly loaded: New<AccountGroup>[] = [];
  private stored: PackedRows<NamedMembership> | undefined;

  private constructor(
    private readonly scene: ImportScene,
    private readonly groups: ReadonlyMap<string, NamedGroup>,
  ) {}

  static async open(scene: ImportScene): Promise<GroupColumn> {
    return new GroupColumn(scene, await loadGroups(scene.change.session));
  }

  /** A blank keeps the group. Only a correction can clear one. */
  read(row: Row, term: TermOfFile): void {
    const written = row.text('group');
    if (written === '') {
      if (this.scene.isCorrecting && this.scene.table.has('group')) this.given.set(term, null);
      return;
    }
    const { name } =
      findGroup(this.groups, written) ?? row.fail('group', `there ${describeUnknownGroup(this.groups, written)}`);
    const other = this.named.get(keyOf(term));
    if (other && other.name !== name)
      row.fail(
        'group',
        `line ${other.line} puts the account in ${other.name} from the same day. An account has one group.`,
      );
    this.named.set(keyOf(term), { name, line: row.line });
    this.given.set(term, name);
  }

  async lookUp(terms: readonly TermOfFile[]): Promise<void> {
    if (!this.scene.table.has('group')) return;
    const accounts = terms.map((term) => term.account);
    this.stored = await loadMemberships(this.scene.change.session, accounts, this.groups);
  }

  isChangedBy(term: TermOfFile): boolean {
    const name = this.wanted(term);
    const inForce = this.stored?.of(term.account).findLast((it) => it.start <= term.start_date);
    return name !== undefined && name !== (inForce?.group?.name ?? null);
  }

  keep(terms: readonly TermOfFile[]): void {
    for (const term of terms) {
      const name = this.wanted(term);
      const { account, start_date, line } = term;
      if (name !== undefined) this.loaded.push({ account, start_date, group_name: name, line });
    }
  }

  /** Stores only the rows that change an account's group, so that a later row which repeats it does not pin it. */
  async store(): Promise<object> {
    const { change } = this.scene;
    for (const chunk of chunksOf([...byAccount(this.loaded)], BATCH_ACCOUNTS)) {
      const among = amongAccounts(chunk.map(([account]) => account));
      const stored = byAccount(
        await change.session.rows(db.selectFrom('current_account_groups').selectAll().where(among)),
      );
      const outdated: AccountGroup[] = [];
      const fresh: New<AccountGroup>[] = [];
      for (const [account, rows] of chunk) {
        const before = stored.get(account) ?? [];
        const byStart = new Map([...before, ...rows].map((row) => [row.start_date, row]));
        const inOrder = [...byStart.values()].sort(byText((row) => row.start_date));
        const changes = inOrder.filter((row, at) => row.group_name !== (inOrder[at - 1]?.group_name ?? null));
        const isAmong = (some: readonly New<AccountGroup>[], row: New<AccountGroup>): boolean =>
          some.some((it) => it.start_date === row.start_date && it.group_name === row.group_name);
        outdated.push(...before.filter((row) => !isAmong(changes, row)));
        fresh.push(...changes.filter((row) => !isAmong(before, row)));
      }
      await change.retire('account_groups', outdated);
      await change.add('account_groups', fresh);
    }
    return {};
  }

  /** One service's blank does not clear the group that another's row names. */
  private wanted(term: TermOfFile): string | null | undefined {
    const name = this.given.get(term);
    return name === null ? (this.named.get(keyOf(term))?.name ?? null) : name;
  }
}

function keyOf({ account, start_date: start }: TermOfFile): string {
  return `${start} ${account}`;
}
