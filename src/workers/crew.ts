import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { BATCHES_AT_ONCE, processLimit, startHelper } from '../db/helper-process.js';
import type { Context } from '../office/context.js';
import type { Logger } from './log.js';
import { jobProcessor } from './processor.js';
import { JobQueue } from './queue.js';

/** Fewer batches would not repay a helper's start, and the warming of its optimiser and caches. */
const TASKS_PER_PROCESS = 25;

/** This process's worker, and helper processes for the other cores. A helper ends as soon as its parent does. */
export class Crew {
  private readonly helpers = new Set<ChildProcess>();

  private constructor(
    readonly context: Context,
    readonly queue: JobQueue,
    private readonly log: Logger,
    private readonly redisUrl: string | undefined,
  ) {}

  /** Connects, so that an unreachable queue is reported before any work is recorded. */
  static async assemble(context: Context, redisUrl: string | undefined, log: Logger): Promise<Crew> {
    return new Crew(context, await JobQueue.open(context.database, redisUrl, log), log, redisUrl);
  }

  start(): void {
    this.queue.work(jobProcessor(this.context, this.log), BATCHES_AT_ONCE);
  }

  /** Starts as many helpers as this much work is worth, which also replaces any that died. */
  growFor(pendingTasks: number): void {
    while (this.helpers.size + 1 < Math.min(pendingTasks / TASKS_PER_PROCESS, processLimit())) {
      const env = {
        DATABASE_URL: this.context.database.url,
        REDIS_URL: this.redisUrl ?? '',
        LOG_LEVEL: this.log.level,
      };
      const helper = startHelper('helper', env);
      helper.on('exit', () => this.helpers.delete(helper)).on('error', () => this.helpers.delete(helper));
      this.helpers.add(helper);
    }
  }

  async stop(): Promise<void> {
    const exits = [...this.helpers].filter((helper) => helper.kill('SIGTERM')).map((helper) => once(helper, 'exit'));
    await Promise.all([this.queue.close(), ...exits]);
  }
}
