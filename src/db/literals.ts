import type { CompiledQuery } from 'kysely';
import pg from 'pg';

function textOf(value: unknown): string {
  if (typeof value === 'string' || typeof value === 'number') return String(value);
  if (Array.isArray(value)) return `{${value.map((it) => `"${textOf(it).replace(/["\\]/g, '\\$&')}"`).join()}}`;
  throw new TypeError(`COPY cannot be given a ${typeof value}.`);
}

/** A query with its values written in, for COPY, which takes no parameters. */
export function withLiterals({ sql, parameters }: CompiledQuery): string {
  return sql.replace(/\$(\d+)/g, (_, place: string) => pg.escapeLiteral(textOf(parameters[Number(place) - 1])));
}
