import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { OutfallError } from '../../core/errors.js';
import { db, Session, sql } from '../../db/session.js';
import type { Context } from '../../office/context.js';

/** Bank account numbers, encrypted with a key that is kept outside the database. No message may quote one. */

export interface BankDetails {
  readonly routing: string;
  readonly bankAccount: string;
}

const CIPHER = 'aes-256-gcm';
const KEY_BYTES = 32;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const REMEDY =
  'Put back the key from its backup, or name it with OUTFALL_BANK_KEY. If it is lost, use "outfall autopay stop" and enter the details again.';

export class Vault {
  private constructor(
    private readonly session: Session,
    private readonly key: Buffer,
    private readonly path: string,
  ) {}

  /** The key is made on first use, and never while there are numbers that an earlier one encrypted. */
  static async open({ bankKeyPath: path }: Context, session: Session): Promise<Vault> {
    if (!path) throw new OutfallError('No place is known for the key to bank account numbers. Set OUTFALL_BANK_KEY.');
    const stored = await session.first(db.selectFrom('bank_accounts').select('secret').limit(1));
    if (!existsSync(path)) {
      if (stored) throw new OutfallError(`The key to the bank account numbers is not at ${path}. ${REMEDY}`);
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      writeFileSync(path, `${randomBytes(KEY_BYTES).toString('base64')}\n`, { mode: 0o600, flag: 'wx', flush: true });
    }
    const vault = new Vault(session, Buffer.from(readFileSync(path, 'utf8'), 'base64'), path);
    if (vault.key.length !== KEY_BYTES) throw vault.wrongKey();
    if (stored) await vault.read([stored.secret]);
    return vault;
  }

  /** One that has been erased is left out. */
  async read(secrets: readonly string[]): Promise<Map<string, BankDetails>> {
    const rows = await this.session.rows(
      db
        .selectFrom('bank_accounts')
        .selectAll()
        .where(sql<boolean>`secret = any(${secrets}::text[])`),
    );
    return new Map(
      rows.map(({ secret, ciphertext }) => [secret, this.decrypt(secret, Buffer.from(ciphertext, 'base64'))]),
    );
  }

  async write(details: ReadonlyMap<string, BankDetails>): Promise<void> {
    const ciphertexts = [...details].map(([secret, it]) => this.encrypt(secret, it));
    await this.session.run(sql`
      insert into bank_accounts select * from unnest(${[...details.keys()]}::text[], ${ciphertexts}::text[])
      on conflict (secret) do update set ciphertext = excluded.ciphertext`);
  }

  /** Each is bound to its own row, so one cannot be copied over another's. */
  private encrypt(secret: string, { routing, bankAccount }: BankDetails): string {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, this.key, nonce).setAAD(Buffer.from(secret));
    const body = Buffer.concat([cipher.update(`${routing}${bankAccount.padEnd(17)}`), cipher.final()]);
    return Buffer.concat([nonce, cipher.getAuthTag(), body]).toString('base64');
  }

  private decrypt(secret: string, bytes: Buffer): BankDetails {
    try {
      const decipher = createDecipheriv(CIPHER, this.key, bytes.subarray(0, NONCE_BYTES)).setAAD(Buffer.from(secret));
      decipher.setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
      const text = Buffer.concat([
        decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)),
        decipher.final(),
      ]).toString();
      return { routing: text.slice(0, 9), bankAccount: text.slice(9).trimEnd() };
    } catch {
      throw this.wrongKey();
    }
  }

  private wrongKey(): OutfallError {
    return new OutfallError(`${this.path} is not the key that the bank account numbers were encrypted with. ${REMEDY}`);
  }
}

/** It needs no key. */
export function eraseBankDetails(session: Session, secrets: readonly string[]): Promise<void> {
  return session.run(db.deleteFrom('bank_accounts').where(sql<boolean>`secret = any(${secrets}::text[])`));
}
