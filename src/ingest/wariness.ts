import { listOf, quoted } from '../core/words.js';
import { parseFlag } from '../engine/inputs.js';
import type { Column, Suspect } from './table/header.js';
import { measureIn, nameOf } from './table/measures.js';
import { parseNumber } from './table/numbers.js';
import { unlessFaulty, type Row } from './table/row.js';

/** Columns that could change an amount, though no kind of file needs them: statuses, multipliers and second amounts. */

export const STATUS: Column = {
  name: 'status',
  aliases:
    'payment status, transaction status, read status, reading status, account status, meter status, record status',
};

/** By the word that we use for it, each status that a kind of row may have. */
type Statuses<Status extends string> = Readonly<Record<Status, RegExp>>;

const GOOD = /^(ok|okay|good|valid|normal|posted|complete|completed|approved|accepted|active|verified)$/i;
const VOID =
  /^(void|voided|cancell?ed|deleted|rejected|declined|failed|invalid|error|bad|duplicate|reversed|reversal)$/i;

export const READ_STATUSES = {
  ok: new RegExp(`${GOOD.source}|^(a|act|actual|read|r|billed|final)$`, 'i'),
  estimated: /^(e|est|estimate|estimated)$/i,
  void: new RegExp(`${VOID.source}|^(no read|not read|unread|skip|skipped|missed|missing)$`, 'i'),
};
export const MONEY_STATUSES = {
  ok: new RegExp(
    `${GOOD.source}|^(paid|cleared|settled|success|successful|succeeded|processed|received|deposited|applied)$`,
    'i',
  ),
  void: new RegExp(`${VOID.source}|^(returned|nsf|bounced|refunded|waived|pending|charge ?back)$`, 'i'),
};
export const SERVICE_STATUSES = {
  ok: new RegExp(`${GOOD.source}|^(a|open|current|new|on|in service|installed)$`, 'i'),
  ended: /^(i|inactive|closed|final|finall?ed|terminated|off|disconnected|removed|retired)$/i,
  void: VOID,
};

export function isVoid(row: Row): boolean {
  return MONEY_STATUSES.void.test(row.cell('status')) || READ_STATUSES.void.test(row.cell('status'));
}

/** A blank is `ok`. A row that is void, or whose status we do not know, is rejected. */
export function statusIn<Status extends string>(row: Row, statuses: Statuses<Status>, ifVoid = ''): Status | 'ok' {
  const text = row.text('status');
  if (text === '') return 'ok';
  const known = Object.keys(statuses) as Status[];
  const status = known.find((it) => it === text.toLowerCase() || statuses[it].test(text));
  if (status === 'void') row.fail('status', `the row is marked ${quoted(text)}, so it is not loaded.${ifVoid}`);
  return (
    status ??
    row.fail(
      'status',
      `${quoted(text)} is not a status that we know. Write ${listOf(known, 'or')}, or say which it means with --map.`,
    )
  );
}

/** Something that has ended, with no day for it, would go on being billed. */
export function requireEndIfEnded(row: Row, end: string | null | undefined): void {
  if (statusIn(row, SERVICE_STATUSES) === 'ended' && !end)
    row.fail('status', `the row is marked ${quoted(row.text('status'))}, but has no end date. Give one.`);
}

function figureIn(text: string): string | undefined {
  return parseNumber(text.replace(/^x|[x%]$/i, ''), 'point') ?? parseNumber(text, 'comma');
}

function isNothing(text: string): boolean {
  return (figureIn(text) ?? '0') === '0';
}

export const A_MULTIPLIER: Suspect = {
  header: /multipl|mult$|^mult(?!i)|factor$|constant|scale/,
  what: 'a multiplier',
  isHarmless: (text) => (figureIn(text) ?? '1') === '1',
};

export const A_VOID_MARK: Suspect = {
  header: /^(is)?(void|voided|reversed|reversal|returned|nsf|cancell?ed|deleted|refunded)(flag|date|on|ind)?$/,
  what: 'a mark that the row does not count',
  isHarmless: (text) => parseFlag(text) === false,
};

export const AN_ADJUSTMENT: Suspect = {
  header: /^adj|adjust|deduct|allowance|discount|correction|corrected/,
  what: 'an adjustment',
  isHarmless: isNothing,
};

export const A_SECOND_AMOUNT: Suspect = {
  header:
    /^(?!.*(due|balance|bill|invoice|owed|batch|date|number|id$|ref|code|(?<!dis)count$))(.*(amount|amt|paid|payment|fee|discount|refund|debit|credit|penalty|total|adjust)|net$|gross$)/,
  what: 'a second amount',
  isHarmless: (text, row) => isNothing(text) || figureIn(text) === figureIn(row.cell('amount')),
};

export const A_DIRECTION: Suspect = {
  header: /^(type|(transaction|trans|tran|txn|entry|record)(type|code)|drcr|crdr|debitcredit|creditdebit|dc)$/,
  what: 'a mark that the row is no payment',
  isHarmless: (text) =>
    /^(payment|pmt|pymt|pay|p|receipt|credit|cr|c|deposit|cash|check|cheque|chk|ck|card|credit card|debit card|ach|eft|online|money order|lockbox)$/i.test(
      text,
    ),
};

export const A_PRICE: Suspect = {
  header: /amount|amt|price|total|^qty|quantity/,
  what: "the fee's amount or quantity, which its tariff has no input for",
  isHarmless: (text) => figureIn(text) === '1',
};

/** In a file that is taken to give only the last day of each read. */
export const A_FIRST_DAY: Suspect = {
  header: /^(from|start|begin|days)|(from|start|begin|read)date$|days$|^(service|period|cycle)(from|start|begin)/,
  what: 'where each read begins or ends',
  isHarmless: () => false,
};

export const A_UNIT: Suspect = {
  header: /^(?!flow).*(unit|uom|measure)/,
  what: 'the unit',
  isHarmless: (text, row) => {
    const named = measureIn(text);
    const taken = unlessFaulty(() => row.measureOf(row.cell('usage') === '' ? 'reading' : 'usage'));
    return !named?.unit || (taken !== undefined && nameOf(named) === nameOf(taken));
  },
};
