/** A throwaway installation: an embedded server with its usual durable settings, and a folder for its files. */
import { appendFileSync, cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Database } from '../src/db/database.js';
import { leaseEmbeddedServer, shieldedFromShell } from '../src/db/embedded/lease.js';
import { PLAIN_ENV, requireDone, startCommand, type Outcome, type Running } from './command.js';

/** Runs a command to its end. */
export type Runner = (args: readonly string[], site: Site) => Promise<Outcome>;

export interface SiteOptions {
  /** A site that is no longer in use, to start as a copy of. */
  readonly from?: Site;
  /** Leaves the folder, with the database in it. */
  readonly keep?: boolean;
  readonly runner?: Runner;
}

const inOwnProcess: Runner = (args, site) => site.start(args).done;

export class Site {
  readonly env: NodeJS.ProcessEnv;

  private constructor(
    readonly folder: string,
    readonly database: Database,
    private readonly runner: Runner,
  ) {
    this.env = { ...PLAIN_ENV, OUTFALL_HOME: this.path('home'), DATABASE_URL: '', REDIS_URL: '' };
  }

  static async use<T>(options: SiteOptions, work: (site: Site) => Promise<T>): Promise<T> {
    const folder = mkdtempSync(join(tmpdir(), 'outfall-bench-'));
    try {
      if (options.from) cpSync(options.from.folder, folder, { recursive: true });
      const lease = await leaseEmbeddedServer(join(folder, 'home'));
      const database = new Database(shieldedFromShell(lease.url));
      try {
        return await work(new Site(folder, database, options.runner ?? inOwnProcess));
      } finally {
        await database.close();
        await lease.release();
      }
    } finally {
      if (!options.keep) rmSync(folder, { recursive: true });
    }
  }

  /** Sets a site up once and stops its server, so that `work` can start any number of others as copies of it. */
  static async withOriginal<T>(
    options: SiteOptions,
    setUp: (site: Site) => Promise<unknown>,
    work: (original: Site) => Promise<T>,
  ): Promise<T> {
    let folder: string | undefined;
    try {
      const original = await Site.use({ ...options, keep: true }, async (site) => {
        folder = site.folder;
        await setUp(site);
        return site;
      });
      return await work(original);
    } finally {
      if (folder && !options.keep) rmSync(folder, { recursive: true });
    }
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  async query<Row extends object>(text: string): Promise<Row[]> {
    const result = await this.database.withClient((client) => client.query<Row>(text));
    return result.rows;
  }

  /** `source` is what follows FROM. */
  async count(source: string): Promise<number> {
    const [row] = await this.query<{ count: number }>(`select count(*) from ${source}`);
    return Number(row?.count);
  }

  start(args: readonly string[], env: NodeJS.ProcessEnv = {}): Running {
    appendFileSync(this.path('commands.log'), `outfall ${args.join(' ')}\n`);
    return startCommand(args, { ...this.env, ...env });
  }

  attempt(args: readonly string[]): Promise<Outcome> {
    return this.runner(args, this);
  }

  async outfall(args: readonly string[]): Promise<Outcome> {
    return requireDone(args, await this.attempt(args));
  }
}
