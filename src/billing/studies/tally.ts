import type { PricedBill } from '../../engine/bill.js';
import { byText, unique } from '../../core/collections.js';
import { Exact } from '../../core/exact.js';
import { percentChange } from '../../engine/tariff/prices.js';
import type { Tariff } from '../../engine/tariff/tariff.js';

const SHOWN_ACCOUNTS = 10;
const PENDING_CASES = 50_000;

/** One bill under the studied tariff and, if there is one, under the tariff that it is compared against. */
export interface StudiedCase {
  readonly bill: PricedBill;
  readonly against?: PricedBill;
}

export interface Unpriced {
  readonly name: string;
  readonly cause: string;
}

export interface StudyRow {
  readonly schedule: string;
  readonly line?: string;
  readonly bills: number;
  readonly revenue: string;
  readonly against?: string;
  readonly change?: string;
  readonly percent?: string;
}

export interface StudyResult {
  readonly schedules: readonly StudyRow[];
  readonly lines: readonly StudyRow[];
  readonly total: StudyRow;
  /** The change in single bills, by nearest rank. */
  readonly spread: readonly { readonly measure: string; readonly change: string }[];
  readonly hardestHit: readonly { readonly account: string; readonly change: string }[];
  readonly unpriced: readonly Unpriced[];
}

interface Sum {
  bills: number;
  revenue: Exact;
  against: Exact;
}

const RANKS = { lowest: 0, '10th percentile': 0.1, median: 0.5, '90th percentile': 0.9, highest: 1 };

function sumIn(sums: Map<string, Sum>, key: string): Sum {
  let sum = sums.get(key);
  if (!sum) sums.set(key, (sum = { bills: 0, revenue: Exact.ZERO, against: Exact.ZERO }));
  return sum;
}

/** Adds up a study. Rows that share a case object are counted first and multiplied once, which is most of its speed. */
export class Tally {
  readonly unpriced: Unpriced[] = [];
  private readonly pending = new Map<StudiedCase, { count: number; change: Exact }>();
  private readonly lines = new Map<string, Sum>();
  private readonly schedules = new Map<string, Sum>();
  private readonly changes = new Map<string, number>();
  private readonly byAccount = new Map<string, Exact>();
  private bills = 0;

  constructor(private readonly isComparing: boolean) {}

  add(account: string, studied: StudiedCase): void {
    let entry = this.pending.get(studied);
    if (!entry) {
      if (this.pending.size >= PENDING_CASES) this.flush();
      const change = studied.against ? Exact.of(studied.bill.total).minus(Exact.of(studied.against.total)) : Exact.ZERO;
      this.pending.set(studied, (entry = { count: 0, change }));
    }
    entry.count++;
    if (entry.change.sign !== 0)
      this.byAccount.set(account, this.byAccount.get(account)?.plus(entry.change) ?? entry.change);
  }

  result(): StudyResult {
    this.flush();
    const rowsOf = (sums: Map<string, Sum>): StudyRow[] =>
      [...sums].sort(byText(([key]) => key)).map(([key, sum]) => this.row(key, sum));
    const all = [...this.schedules.values()];
    const total = {
      bills: this.bills,
      revenue: Exact.sum(all.map((it) => it.revenue)),
      against: Exact.sum(all.map((it) => it.against)),
    };
    const hardestHit = [...this.byAccount]
      .filter(([, change]) => change.sign > 0)
      .sort(([, a], [, b]) => b.compare(a))
      .slice(0, SHOWN_ACCOUNTS)
      .map(([account, change]) => ({ account, change: change.toMoney() }));
    return {
      schedules: rowsOf(this.schedules),
      lines: rowsOf(this.lines),
      total: this.row('All', total),
      spread: this.spread(),
      hardestHit,
      unpriced: this.unpriced,
    };
  }

  private row(key: string, sum: Sum): StudyRow {
    const [schedule = '', line] = key.split('\0');
    const revenue = sum.revenue.toMoney();
    const against = sum.against.toMoney();
    const comparison = {
      against,
      change: sum.revenue.minus(sum.against).toMoney(),
      percent: percentChange(against, revenue),
    };
    return { schedule, ...(line && { line }), bills: sum.bills, revenue, ...(this.isComparing && comparison) };
  }

  private spread(): StudyResult['spread'] {
    if (!this.isComparing || this.bills === 0) return [];
    let seen = 0;
    const ranked = [...this.changes]
      .map(([change, count]) => ({ change, count, size: Exact.of(change) }))
      .sort((a, b) => a.size.compare(b.size))
      .map(({ change, count }) => ({ change, upTo: (seen += count) }));
    return Object.entries(RANKS).map(([measure, share]) => ({
      measure,
      change: ranked.find((it) => it.upTo * 10 >= Math.round(share * 10) * this.bills)?.change ?? '',
    }));
  }

  private flush(): void {
    for (const [{ bill, against }, { count, change }] of this.pending) {
      const times = Exact.of(count);
      for (const [side, lines] of [
        ['revenue', bill.lines],
        ['against', against?.lines ?? []],
      ] as const) {
        for (const line of lines) {
          const amount = Exact.of(line.amount).times(times);
          for (const sum of [sumIn(this.schedules, line.schedule), sumIn(this.lines, `${line.schedule}\0${line.code}`)])
            sum[side] = sum[side].plus(amount);
        }
      }
      for (const key of unique(bill.lines.map((line) => line.schedule))) sumIn(this.schedules, key).bills += count;
      for (const key of unique(bill.lines.map((line) => `${line.schedule}\0${line.code}`)))
        sumIn(this.lines, key).bills += count;
      this.changes.set(change.toMoney(), (this.changes.get(change.toMoney()) ?? 0) + count);
      this.bills += count;
    }
    this.pending.clear();
  }
}

export interface StudyRequest {
  readonly tariff: Tariff;
  readonly against?: Tariff;
}
