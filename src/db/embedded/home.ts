import { join } from 'node:path';

/** What the embedded server keeps under OUTFALL_HOME. */
export interface HomePaths {
  readonly data: string;
  readonly password: string;
  readonly keeper: string;
  readonly log: string;
}

export function homePaths(home: string): HomePaths {
  return {
    data: join(home, 'postgres'),
    password: join(home, 'password'),
    keeper: join(home, 'keeper.json'),
    log: join(home, 'postgres.log'),
  };
}

export const DATABASE_USER = 'outfall';

/** How to reach a running keeper. It greets with `greeting`, which tells it from whatever else may get its port later. */
export interface KeeperAddress {
  readonly controlPort: number;
  readonly databasePort: number;
  readonly greeting: string;
}

export type KeeperReport = { kind: 'ready' } | { kind: 'busy' } | { kind: 'failed'; message: string };
