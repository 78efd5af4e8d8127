import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { unique } from '../core/collections.js';
import { addPeriods, daysBetween, periodsFrom, yearOf } from '../core/dates.js';
import { messageOf } from '../core/errors.js';
import type { Context } from '../office/context.js';
import type { Crew } from '../workers/crew.js';
import { Bookkeeper } from './bookkeeper.js';
import { countBills, finalProblems, lostOrDoubled, type Problem } from './checks.js';
import { Dice } from './dice.js';
import { Fate, type EventKind } from './events.js';
import { Desk, type Command } from './office/desk.js';
import { inboxOf, isEmpty } from './office/inbox.js';
import { stepsOfMonth, stepsOfSettling, type Step } from './office/month.js';
import { PAYING_PREMISES } from './office/till.js';
import { resolutionOf, type Plan } from './plan.js';
import { GROUPS, type Group } from './town/kinds.js';
import { LONGEST_DELAY } from './town/looks.js';
import { premisesOf } from './town/premises.js';
import type { Schedule } from './town/rates.js';
import { tariffText } from './town/tariff.js';
import type { Premises } from './town/truth.js';

/** A clerk who is still posting bills after this many rounds never will be done. */
const MOST_ROUNDS = 6;

export interface Failure extends Problem {
  /** The number of the account's premises. */
  readonly premises: number | undefined;
  /** How many commands led up to it. */
  readonly commands: number;
}

export interface Outcome {
  readonly accounts: number;
  readonly accountDays: number;
  readonly steps: number;
  readonly bills: number;
  readonly events: ReadonlyMap<EventKind, number>;
  readonly commands: readonly Command[];
  /** The first of each premises, in the order found. */
  readonly failures: readonly Failure[];
}

/** One plan, played on one empty database. */
class Play {
  private readonly fate: Fate;
  private readonly town: readonly Premises[];
  private readonly groups: readonly Group[];
  private readonly schedules: ReadonlySet<Schedule>;
  private readonly premisesOfAccount: ReadonlyMap<string | undefined, number>;
  private readonly failures = new Map<number | undefined, Failure>();
  private readonly payers: readonly string[];
  private readonly bookkeeper: Bookkeeper;
  private steps = 0;

  constructor(
    private readonly plan: Plan,
    private readonly desk: Desk,
    private readonly progress: Context['progress'],
  ) {
    this.fate = new Fate(plan.without);
    const all = plan.premises.map((number) => premisesOf(number, plan, this.fate));
    this.town = all.filter(({ legs }) => legs.some((leg) => !leg.isPast));
    const inUse = new Set(this.town.flatMap(({ legs }) => legs.map((leg) => leg.group)));
    this.groups = GROUPS.filter((group) => inUse.has(group));
    this.schedules = new Set(this.town.flatMap(({ kind }) => kind.schedules));
    this.payers = this.town
      .filter(({ number }) => number <= PAYING_PREMISES)
      .flatMap(({ tenancies }) => tenancies.map((it) => it.account));
    this.bookkeeper = new Bookkeeper(this.payers);
    this.premisesOfAccount = new Map(
      this.town.flatMap(({ number, tenancies }) => tenancies.map(({ account }) => [account, number] as const)),
    );
  }

  private record(problems: readonly Problem[]): void {
    for (const problem of problems) {
      const premises = this.premisesOfAccount.get(problem.account);
      const commands = this.desk.commands.length;
      if (!this.failures.has(premises)) this.failures.set(premises, { ...problem, premises, commands });
    }
  }

  private async take(steps: readonly Step[]): Promise<void> {
    for (const step of steps) {
      const before = this.desk.commands.length;
      await step(this.desk);
      if (this.desk.commands.length === before) continue;
      this.steps++;
      this.progress?.(`Seed ${this.plan.seed}, steps`, this.steps);
      this.record(await lostOrDoubled(this.desk.context));
      this.record(await this.bookkeeper.problems(this.desk.context));
    }
  }

  /** Returns the last period. It goes on until the latest news has come, and no further than it must. */
  private async workMonths(): Promise<string> {
    const { plan, town, groups, schedules, payers, fate } = this;
    const office = new Dice(`${plan.seed}/office`);
    const late = periodsFrom(addPeriods(plan.first, 2), plan.last).slice(0, 9);
    const news = { rise: office.pick('rise', late), taxes: office.pick('taxes', late) };
    const periods = periodsFrom(plan.first, addPeriods(plan.last, 1 + LONGEST_DELAY));
    const isCollecting = town.every(({ number }) => number <= PAYING_PREMISES);
    let last = plan.last;
    let hasAccounts = false;
    for (const period of periods) {
      const inbox = inboxOf(town, period, period === plan.first);
      const isFirst = !hasAccounts;
      hasAccounts ||= inbox.terms.length > 0;
      if (!hasAccounts || (period > plan.last && isEmpty(inbox))) continue;
      const dice = office.for(period);
      await this.take(
        stepsOfMonth({ period, isFirst, inbox, groups, schedules, payers, isCollecting, news, dice, fate }),
      );
      // A real server has a month in which to renew its statistics.
      await this.desk.context.database.connect((session) => session.run('analyze'));
      last = period;
    }
    return last;
  }

  /** Each round is of a new period, so that a fee which a reversal has freed has a bill to go on. */
  private async settle(last: string): Promise<void> {
    // A citywide figure that a bill used too early is put right only when someone asks.
    const years = this.schedules.has('AVERAGED') ? unique(periodsFrom(this.plan.first, last).map(yearOf)) : [];
    await this.take(years.map((year) => (desk) => desk.average(year, true)));
    for (let round = 1; round <= MOST_ROUNDS; round++) {
      const before = await countBills(this.desk.context);
      await this.take(stepsOfSettling(addPeriods(last, round)));
      if (round > 1 && (await countBills(this.desk.context)) === before) return;
    }
  }

  private async work(): Promise<void> {
    const { desk, town } = this;
    await desk.setUp(tariffText(this.schedules));
    await desk.joinBank();
    if (resolutionOf(this.plan) > 1) await desk.cutReadings(resolutionOf(this.plan));
    for (const group of this.groups) await desk.addGroup(group);
    await this.settle(await this.workMonths());
    this.record(await finalProblems(desk.context, town));
  }

  async outcome(): Promise<Outcome> {
    const { desk, town } = this;
    if (town.length > 0)
      await this.work().catch((error: unknown) => this.record([{ check: 'error', message: messageOf(error) }]));
    const owedLegs = town.flatMap(({ legs }) => legs.filter((leg) => !leg.isPast));
    return {
      accounts: this.premisesOfAccount.size,
      accountDays: owedLegs.reduce((days, leg) => days + daysBetween(leg.from, leg.to), 0),
      steps: this.steps,
      bills: await countBills(desk.context),
      events: this.fate.counts,
      commands: desk.commands,
      failures: [...this.failures.values()],
    };
  }
}

/** `crew` is at work on a database that has its schema and nothing else. */
export async function play(plan: Plan, crew: Crew, progress?: Context['progress']): Promise<Outcome> {
  const folder = mkdtempSync(join(tmpdir(), 'outfall-files-'));
  try {
    return await new Play(plan, new Desk(crew, folder), progress).outcome();
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
