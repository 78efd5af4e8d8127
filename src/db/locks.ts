import { sql, type Session } from './session.js';

/** Advisory locks, all held until the transaction ends. Take them in this order. */

const NAMESPACE = 0x6f757466;
const FACTS = 1;
const CHAIN = 2;

/**
 * Billing shares this lock, and a change to the facts holds it alone. So a batch sees all of a correction or none
 * of it, and a correction sees every bill that it has to mark.
 */
export async function lockFacts(session: Session, mode: 'shared' | 'exclusive'): Promise<void> {
  await session.run(`select pg_advisory_xact_lock${mode === 'shared' ? '_shared' : ''}(${NAMESPACE}, ${FACTS})`);
}

/** Keeps two runs from working on the same batch of accounts at once. */
export async function lockBatch(session: Session, firstAccount: string): Promise<void> {
  await session.run(sql`select pg_advisory_xact_lock(${NAMESPACE + 1}, hashtext(${firstAccount}))`);
}

/** Held only from reading the head of the chain until the commit. */
export async function lockChain(session: Session): Promise<void> {
  await session.run(`select pg_advisory_xact_lock(${NAMESPACE}, ${CHAIN})`);
}
