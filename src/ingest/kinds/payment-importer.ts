import { TYPED_SOURCE } from '../../audit/events.js';
import { describeNeedlessDrafts } from '../../collections/autopay/needless.js';
import { byAccount, groupBy, unique } from '../../core/collections.js';
import { monthsBetween } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import { dollars, listOf, quoted } from '../../core/words.js';
import type { LedgerEntry, New } from '../../db/schema.js';
import { db } from '../../db/session.js';
import { amongAccounts, anyId } from '../../db/sql.js';
import { changeInBalance, entriesFor } from '../../ledger/entries.js';
import { followMoney } from '../../ledger/follow-money.js';
import {
  dayAndAmount,
  isIdentified,
  isLikelyRepeat,
  verdictOn,
  type KnownPayment,
  type Payment,
  type PaymentVerdict,
} from '../../ledger/payments/identity.js';
import { describeLargePayments } from '../../ledger/payments/large.js';
import { PaymentIndex } from '../../ledger/payments/payment-index.js';
import { paymentsLike, paymentsOf } from '../../ledger/payments/stored.js';
import type { Waiting } from '../../ledger/payments/suspense.js';
import { refuseCashShortfall } from '../../ledger/payments/undo.js';
import { recordMoves, type Move } from '../../office/limit.js';
import type { Importer, ImportScene, Placing } from '../importer.js';
import { REJECTED_COLUMN } from '../table/rejects-header.js';
import { Row } from '../table/row.js';
import { FileError } from '../table/source.js';
import { FileSuspense } from './payment-suspense.js';

type Entry = New<LedgerEntry>;
type Known = Entry & KnownPayment & { readonly id?: number };

/** A deposit may come before service does, but not by this long. */
const MONTHS_BEFORE_SERVICE = 12;

const MANY_PAYMENTS = 20;

function likeness({ account, date, amount, reference }: Payment): string {
  return JSON.stringify([account, date, amount, reference.toLowerCase()]);
}

/** Moving a payment to another day or account moves all of it. */
function movesOfCorrection(payment: Entry, replaced: Entry | undefined): Move[] {
  const move = (account: string, amount: Exact): Move => ({ account, kind: 'payment-correction', amount });
  const added = changeInBalance(payment);
  if (!replaced) return [move(payment.account, added)];
  const removed = Exact.of(replaced.amount);
  const isInPlace = replaced.date === payment.date && replaced.account === payment.account;
  return isInPlace
    ? [move(payment.account, removed.plus(added))]
    : [move(replaced.account, removed), move(payment.account, added)];
}

export class PaymentImporter implements Importer<'ledger_entries'> {
  readonly table = 'ledger_entries';
  readonly noun = 'payment';
  private readonly likeRows = new Map<string, number>();
  /** How many rows of the file, as far as it has been read, are like each payment. */
  private readonly inFile = new Map<string, number>();
  private readonly indexes = new WeakMap<object, PaymentIndex<Payment>>();
  private readonly suspense: FileSuspense;
  private readonly loaded: Entry[] = [];
  private readonly moves: Move[] = [];
  /** When correcting: the standing payments of any account, by their date and amount, that the rows in hand could mean. */
  private elsewhere = new Map<string, LedgerEntry[]>();
  private readonly replaced = new Set<number | undefined>();
  /** By an unknown account, the payments of the one that it looks like. */
  private ofLookalikes = new Map<string, Known[]>();
  private readonly rowsByReference = new Map<string, number>();
  private rows = 0;
  private openedOn = new Map<string, string>();
  private toCheck: string[] = [];

  constructor(
    private readonly scene: ImportScene,
    suspense: readonly Waiting[],
    private readonly event: number,
    private readonly parsePayment: (row: Row) => Entry,
  ) {
    this.suspense = new FileSuspense(suspense);
  }

  private get isMended(): boolean {
    return this.scene.table.header.includes(REJECTED_COLUMN);
  }

  prepare(rows: readonly Row[]): Promise<void> {
    this.rows += rows.length;
    return Promise.resolve();
  }

  parse(row: Row): Entry {
    const payment = this.parsePayment(row);
    this.inFile.set(likeness(payment), (this.inFile.get(likeness(payment)) ?? 0) + 1);
    this.rowsByReference.set(payment.reference, (this.rowsByReference.get(payment.reference) ?? 0) + 1);
    return payment;
  }

  async stored(records: readonly Entry[]): Promise<LedgerEntry[]> {
    const { change, isCorrecting } = this.scene;
    const accounts = records.map((it) => it.account);
    const starts = db
      .selectFrom('current_account_terms')
      .select((eb) => ['account', eb.fn.min('start_date').as('start')]);
    const opened = await change.session.rows(starts.where(amongAccounts(accounts)).groupBy('account'));
    this.openedOn = new Map(opened.map((it) => [it.account, it.start]));
    if (isCorrecting) this.elsewhere = groupBy(await paymentsLike(change.session, records), dayAndAmount);
    return paymentsOf(change.session, accounts, this.event);
  }

  async lookUpLookalikes(alike: ReadonlyMap<string, string>): Promise<void> {
    const { change } = this.scene;
    const payments = byAccount(await paymentsOf(change.session, [...alike.values()], this.event));
    this.ofLookalikes = new Map([...alike].map(([written, stored]) => [written, payments.get(stored) ?? []]));
  }

  private judge<Stored extends KnownPayment>(
    payment: Entry,
    known: readonly Stored[],
    elsewhere?: readonly Stored[],
  ): PaymentVerdict<Stored> {
    const likeRowsBefore = this.likeRows.get(likeness(payment)) ?? 0;
    this.likeRows.set(likeness(payment), likeRowsBefore + 1);
    const isConfirmed = (stored: KnownPayment): boolean =>
      [...known, ...(elsewhere ?? [])].filter((it) => !it.isGone && likeness(it) === likeness(stored)).length <=
      (this.inFile.get(likeness(stored)) ?? 0);
    const asked = {
      isCorrecting: elsewhere !== undefined,
      allowsRepeats: this.scene.allowsRepeats,
      isTyped: this.scene.table.file.name === TYPED_SOURCE,
      isAlone: this.rows === 1,
      isMended: this.isMended,
      likeRowsBefore,
      isConfirmed,
    };
    return verdictOn(payment, known, asked, elsewhere);
  }

  /** A correction may mean any payment of its account. */
  private nearby<Stored extends Payment>(payment: Entry, neighbours: readonly Stored[]): readonly Stored[] {
    if (this.scene.isCorrecting || neighbours.length < MANY_PAYMENTS) return neighbours;
    const index = this.indexes.get(neighbours) ?? new PaymentIndex(neighbours);
    this.indexes.set(neighbours, index);
    return index.near(payment) as Stored[];
  }

  /** One of the same day is taken out of suspense when this row loads. */
  private waitingOnAnotherDay(payment: Entry): KnownPayment | undefined {
    if (!isIdentified(payment) || this.scene.allowsRepeats) return undefined;
    const held = this.nearby(payment, this.suspense.of(payment.account));
    return held.find((it) => !it.isGone && it.date !== payment.date && isLikelyRepeat(it, payment));
  }

  place(payment: Entry, neighbours: readonly Entry[]): Placing<Entry> {
    const asKnown = (entry: Entry & Partial<Known>, isOfThisFile: boolean): Known & { entry: Entry } => ({
      isGone: false,
      isOfThisFile,
      ...entry,
      entry,
    });
    const others = (this.elsewhere.get(dayAndAmount(payment)) ?? []).filter(
      (it) => it.account !== payment.account && !this.replaced.has(it.id) && it.event_id !== this.event,
    );
    const elsewhere = this.scene.isCorrecting ? others.map((it) => asKnown(it, false)) : undefined;
    const standing = this.nearby(payment, neighbours).filter((it: Partial<Known>) => !this.replaced.has(it.id));
    const verdict = this.judge(
      payment,
      standing.map((it) => asKnown(it, true)),
      elsewhere,
    );
    if (verdict.kind === 'duplicate') return 'duplicate';
    if (verdict.kind === 'rejected') return verdict;
    const waiting = verdict.kind === 'new' && this.waitingOnAnotherDay(payment);
    if (waiting)
      return {
        cause: `it looks like the payment of ${waiting.date} that is in suspense. If so, assign that with "outfall void-payment --move-to". If not, import the rejected rows with --allow-repeats.`,
      };
    const opened = this.openedOn.get(payment.account);
    if (opened && monthsBetween(payment.date, opened) > MONTHS_BEFORE_SERVICE)
      return { cause: `${payment.date} is long before the account's service starts, on ${opened}. Check both dates.` };
    if (!this.scene.isCorrecting) return { replaces: [] };
    const replaced = verdict.kind === 'replaces' ? verdict.stored : undefined;
    if (replaced) this.replaced.add(replaced.id);
    this.moves.push(...movesOfCorrection(payment, replaced));
    return { replaces: replaced ? [replaced.entry] : [] };
  }

  reach(): undefined {
    return undefined;
  }

  async supersede(payments: readonly LedgerEntry[]): Promise<void> {
    const { change, table } = this.scene;
    const returned = await change.session.first(
      db
        .selectFrom('ledger_entries')
        .select('reference')
        .where('undoes', '=', anyId(payments.map((it) => it.id))),
    );
    if (returned)
      throw new FileError(
        table.file.name,
        undefined,
        `payment ${returned.reference} was returned, so it cannot be corrected. Take its row out.`,
      );
    await change.add(
      'ledger_entries',
      payments.flatMap(({ id, account, date, amount, reference }) =>
        entriesFor('payment-correction', { account, date, amount: Exact.of(amount), reference, undoes: id }),
      ),
    );
  }

  onUnknownAccount(payment: Entry, remedy: string): string {
    const known = this.suspense.of(payment.account);
    const ofLookalike = this.ofLookalikes.get(payment.account) ?? [];
    const verdict = this.judge<KnownPayment>(payment, [...this.nearby(payment, known), ...ofLookalike]);
    const unknown = `there is no account ${quoted(payment.account)}`;
    if (verdict.kind === 'rejected') return `${unknown}, and ${verdict.cause}`;
    if (verdict.kind === 'duplicate')
      return `${unknown}. This payment has come before, so it is not counted again. ${remedy}`;
    this.suspense.hold(payment);
    return `${unknown}, so the money is held in suspense. ${remedy} Or assign it with "outfall void-payment --move-to".`;
  }

  /** A row whose account has been mended takes its money out of suspense. Without a reference of its own, that needs more to go on. */
  onLoaded(payments: readonly Entry[]): void {
    for (const payment of payments) {
      this.loaded.push(payment);
      const isOwnReference = isIdentified(payment) && this.rowsByReference.get(payment.reference) === 1;
      this.suspense.clearFor(payment, this.isMended || isOwnReference);
    }
  }

  async finish(): Promise<object> {
    const { context, change, utility, table, reason } = this.scene;
    const corrected = unique(this.moves.map((move) => move.account));
    const moves = [...this.moves, ...this.suspense.moves()];
    const amounts = listOf(moves.map(({ account, amount }) => `${dollars(amount?.toMoney() ?? '0')} on ${account}`));
    const summary = `the ${reason ? 'correction' : 'assigning'} of payments from ${table.file.name}${reason ? ` (${reason})` : ''}: ${amounts}`;
    const approvedBy = await recordMoves(context, change, utility, moves, { summary, digest: table.file.sha256 });
    await refuseCashShortfall(change.session, corrected);
    await this.suspense.store(change);
    this.toCheck = await describeLargePayments(change.session, this.loaded);
    await followMoney(change, utility, unique([...corrected, ...this.loaded.map((it) => it.account)]));
    this.toCheck.push(
      ...(await describeNeedlessDrafts(change.session, unique(this.loaded.map((it) => it.account)), utility.today)),
    );
    return { unmatched: this.suspense.added.length, approvedBy };
  }

  notes(): readonly string[] {
    return [...this.suspense.notes(), ...this.toCheck];
  }
}
