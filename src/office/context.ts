import { Change } from '../audit/change.js';
import { Memo } from '../core/collections.js';
import { OutfallError } from '../core/errors.js';
import { quoted } from '../core/words.js';
import type { Database } from '../db/database.js';
import { JoinedDatabase } from '../db/joined.js';
import { lockFacts } from '../db/locks.js';
import { db, type Session } from '../db/session.js';
import { currentTariff, type StoredTariff } from '../db/tariffs.js';
import { loadSettings, type Settings } from './settings.js';

/** Who is acting, on which database, and when. Every use case takes one. */
export interface Context {
  readonly database: Database;
  readonly actor: string;
  readonly now: () => Date;
  /** Its work will be undone, so it needs nobody's approval. */
  readonly isPreview?: boolean;
  /** The actor has signed in, or given a token. */
  readonly isProved?: boolean;
  /** The file that holds the key to bank account numbers. */
  readonly bankKeyPath?: string;
  readonly progress?: (label: string, done: number, total?: number) => void;
}

/** The rules in force. */
export interface Utility extends StoredTariff {
  readonly settings: Settings;
  readonly timeZone: string;
  readonly name: string;
  /** The date where the utility is. */
  readonly today: string;
}

const CLOCKS = new Memo<Intl.DateTimeFormat>(10);

export function localTime(instant: Date, timeZone: string): string {
  // Swedish writes dates as ISO 8601 does.
  const style = { timeZone, dateStyle: 'short', timeStyle: 'medium' } as const;
  return CLOCKS.get(timeZone, () => new Intl.DateTimeFormat('sv-SE', style)).format(instant);
}

export async function loadUtility(session: Session, now: Date): Promise<Utility> {
  const stored = await currentTariff(session);
  const settings = await loadSettings(session);
  const { time_zone: tariffZone, title } = stored.tariff.definition;
  const timeZone = settings.time_zone ?? tariffZone ?? 'UTC';
  return {
    ...stored,
    settings,
    timeZone,
    name: settings.utility_name ?? title,
    today: localTime(now, timeZone).slice(0, 10),
  };
}

export function reading<T>(context: Context, work: (session: Session, utility: Utility) => Promise<T>): Promise<T> {
  return context.database.snapshot(async (session) => work(session, await loadUtility(session, context.now())));
}

export function currentUtility(context: Context): Promise<Utility> {
  return context.database.snapshot((session) => loadUtility(session, context.now()));
}

/** One transaction that changes the facts, alone. `work` ends by recording its event. A preview's is undone. */
export function changing<T>(context: Context, work: (change: Change, utility: Utility) => Promise<T>): Promise<T> {
  const { database, isPreview } = context;
  const isLaterUndone = database !== database.apart;
  return database[isPreview && !isLaterUndone ? 'rehearsal' : 'transaction'](async (session) => {
    await lockFacts(session, 'exclusive');
    return work(new Change(session), await loadUtility(session, context.now()));
  });
}

/** Several changes in one transaction. `work` makes them through the context that it is given. */
export function together<T>(context: Context, work: (joined: Context, session: Session) => Promise<T>): Promise<T> {
  const { database, isPreview = false } = context;
  const isLaterUndone = database !== database.apart;
  return database[isPreview && !isLaterUndone ? 'rehearsal' : 'transaction'](async (session) => {
    await lockFacts(session, 'exclusive');
    session.isRehearsal = isPreview;
    return work({ ...context, database: new JoinedDatabase(database, session) }, session);
  });
}

export class NotFound extends OutfallError {}

export function noSuchAccount(account: string): NotFound {
  return new NotFound(`There is no account ${quoted(account)}. Check the number, leading zeros included.`);
}

export async function requireAccount(session: Session, account: string): Promise<void> {
  const term = await session.first(db.selectFrom('account_terms').where('account', '=', account).limit(1));
  if (!term) throw noSuchAccount(account);
}

export function requireReason(reason: string | undefined): string {
  if (!reason?.trim()) throw new OutfallError('Give a reason. It goes into the audit trail.');
  return reason.trim();
}
