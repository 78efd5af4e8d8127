import {
  Kysely,
  PostgresDialect,
  sql,
  type AliasableExpression,
  type CompiledQuery,
  type PostgresPoolClient,
  type RawBuilder,
} from 'kysely';
import { finished, pipeline } from 'node:stream/promises';
import type pg from 'pg';
import { from as copyFrom, to as copyTo } from 'pg-copy-streams';
import { withLiterals } from './literals.js';
import type { Tables } from './tables.js';

export { sql };
export type Sql<Row = unknown> = RawBuilder<Row>;

/** Only builds queries. Each runs on its session's own connection, which COPY needs to share. */
export const db = new Kysely<Tables>({
  dialect: new PostgresDialect({ pool: () => Promise.reject(new Error('unused')) }),
});

/** From the builder, or from the `sql` tag. */
export interface Query<Row = unknown> {
  compile(builder: Kysely<Tables>): CompiledQuery<Row>;
}

/** A query that another can be built on. Unlike `Query`, it makes the compiler check a builder's rows against `Row`. */
export interface Select<Row> extends Query<Row>, AliasableExpression<Row> {}

let cursorCount = 0;

/** One connection, inside a transaction unless it came from `Database.connect`. */
export class Session {
  /** It holds the facts alone, and all that it does will be undone. */
  isRehearsal = false;
  /** It has stored facts, or is inside a savepoint, so no other connection can be given its view. */
  hasOwnView = false;
  private isByIndexes = false;
  private last: Promise<unknown> = Promise.resolve();
  private failure: Error | undefined;

  constructor(
    private readonly client: pg.ClientBase,
    readonly url: string,
  ) {}

  rows<Row>(query: Query<Row>): Promise<Row[]> {
    const { sql: text, parameters } = query.compile(db);
    return this.inTurn(async () => (await this.client.query(text, [...parameters])).rows as Row[]);
  }

  async first<Row>(query: Query<Row>): Promise<Row | undefined> {
    return (await this.rows(query))[0];
  }

  /** For a query that always gives a row, such as an aggregate. */
  async one<Row>(query: Query<Row>): Promise<Row> {
    const row = await this.first(query);
    if (!row) throw new Error(`No row came of: ${query.compile(db).sql}`);
    return row;
  }

  async run(query: Query | string): Promise<void> {
    await (typeof query === 'string' ? this.inTurn(() => this.client.query(query)) : this.rows(query));
  }

  /**
   * Inside a transaction, for work on many rows. A table that was empty when it was last analysed, as `retirements` or
   * `closings` may be, would otherwise be scanned again for each of them. And such work has the cores busy already.
   */
  async byIndexes<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.isByIndexes) return work();
    await this.run('set local enable_seqscan = off; set local max_parallel_workers_per_gather = 0');
    this.isByIndexes = true;
    const result = await work().finally(() => (this.isByIndexes = false));
    await this.run('set local enable_seqscan to default; set local max_parallel_workers_per_gather to default');
    return result;
  }

  async count(query: Query): Promise<number> {
    const { sql: text, parameters } = query.compile(db);
    const { rows } = await this.inTurn(() =>
      this.client.query<{ count: number }>(`select count(*) from (${text}) q`, [...parameters]),
    );
    return rows[0]?.count ?? 0;
  }

  async columnsOf(query: Query): Promise<string[]> {
    const { sql: text, parameters } = query.compile(db);
    const { fields } = await this.inTurn(() => this.client.query(`select * from (${text}) q limit 0`, [...parameters]));
    return fields.map((field) => field.name);
  }

  /** Streams a result of any size through a cursor, fetching the next chunk while the caller works on this one. */
  async *chunks<Row>(query: Query<Row>, size = 2000): AsyncGenerator<Row[]> {
    const { sql: text, parameters } = query.compile(db);
    const cursor = `chunks_${++cursorCount}`;
    const fetch = (): Promise<Row[]> =>
      this.inTurn(async () => (await this.client.query(`fetch ${size} from ${cursor}`)).rows as Row[]);
    await this.inTurn(() => this.client.query(`declare ${cursor} no scroll cursor for ${text}`, [...parameters]));
    let rows = await fetch();
    while (rows.length > 0) {
      const next = rows.length < size ? Promise.resolve([]) : fetch();
      yield rows;
      rows = await next;
    }
    await this.run(`close ${cursor}`);
  }

  /** `data` is in COPY's text format. */
  copyIn(target: string, data: AsyncIterable<string | Buffer>): Promise<void> {
    return this.inTurn(() => pipeline(data, this.client.query(copyFrom(`copy ${target} from stdin`))));
  }

  /**
   * Returns once the rows are sent, so the caller can prepare more while the server stores these.
   * If storing them fails, the next statement throws that failure. The commit is one.
   */
  copyBehind(target: string, pieces: readonly Buffer[]): Promise<void> {
    return new Promise((sent, failed) => {
      this.inTurn(async () => {
        const stream = this.client.query(copyFrom(`copy ${target} from stdin`));
        for (const piece of pieces) stream.write(piece, piece === pieces.at(-1) ? () => sent() : undefined);
        await finished(stream.end()).catch((error: unknown) => {
          this.failure = error as Error;
        });
      }).then(sent, failed);
    });
  }

  copyOut(source: string, receive: (bytes: Buffer) => void | Promise<void>, options = 'format text'): Promise<void> {
    return this.inTurn(async () => {
      for await (const bytes of this.client.query(copyTo(`copy ${source} to stdout (${options})`)))
        await receive(bytes as Buffer);
    });
  }

  /** A query's rows in COPY's text format, which the server writes several times faster than any other. */
  async copied(query: Query, options?: string): Promise<Buffer> {
    const pieces: Buffer[] = [];
    await this.copyOut(`(${withLiterals(query.compile(db))})`, (bytes) => void pieces.push(bytes), options);
    return Buffer.concat(pieces);
  }

  /** For Kysely's migrator, which runs its own statements. They join this session's transaction. */
  asKysely(): Kysely<unknown> {
    const lent = { query: this.client.query.bind(this.client), release: () => undefined } as PostgresPoolClient;
    const pool = { connect: () => Promise.resolve(lent), end: () => Promise.resolve() };
    return new Kysely({ dialect: new PostgresDialect({ pool }) });
  }

  /** Lets a caller start a statement and carry on working. Statements still run one at a time, in order. */
  private inTurn<T>(statement: () => Promise<T>): Promise<T> {
    const result = this.last.then(() => (this.failure ? Promise.reject(this.failure) : statement()));
    this.last = result.catch(() => undefined);
    return result;
  }
}
