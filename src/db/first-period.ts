import { db, type Session } from './session.js';

/** The earliest period that has been run or, given a run, that had been before it. */
export async function loadFirstPeriod(session: Session, beforeRun?: number): Promise<string | undefined> {
  const runs = db.selectFrom('runs').select('period').orderBy('period').limit(1);
  return (await session.first(beforeRun === undefined ? runs : runs.where('id', '<', beforeRun)))?.period;
}
