import type { Command } from 'commander';
import { accessSync, constants } from 'node:fs';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ARRANGEMENT_COLUMNS, listArrangements } from '../../collections/arrangements.js';
import { authorisationsQuery, AUTOPAY_COLUMNS } from '../../collections/autopay/authorisations.js';
import { BANK_FILE_COLUMNS, BANK_FILES, fetchBankFile } from '../../collections/autopay/bank-files.js';
import { DRAFT_COLUMNS } from '../../collections/autopay/drafting.js';
import { NOTICE_COLUMNS, noticesQuery } from '../../collections/notices.js';
import { PROTECTION_COLUMNS, protectionsQuery } from '../../collections/protections.js';
import { messageOf, OutfallError } from '../../core/errors.js';
import { Session } from '../../db/session.js';
import { reading, together, type Context, type Utility } from '../../office/context.js';
import { achCase, addAutopayCase, offsetCase, stopAutopayCase } from '../../use-cases/autopay.js';
import {
  addBudgetCase,
  addPlanCase,
  addProtectionCase,
  endBudgetCase,
  endPlanCase,
  endProtectionCase,
  sendNoticesCase,
} from '../../use-cases/late-payers.js';
import { printQuery, withContext } from '../connect.js';
import { saveWhole, writeWhole } from '../files.js';
import { DRY_RUN, offerUnder } from '../offer.js';
import { accountOption, asDate, asId, formatOption, subcommand, withExample } from '../options.js';
import { printChunks, printRows, type Format } from '../rows.js';
import { EXIT, say, tell } from '../terminal.js';

type Rows = Iterable<readonly object[]> | AsyncIterable<readonly object[]>;

function listUnder<Filter>(
  parent: Command,
  summary: string,
  columns: readonly string[],
  rows: (session: Session, utility: Utility, filter: Filter) => Rows,
): Command {
  const list = subcommand(parent, 'list', summary, 'list --account 1042')
    .addOption(accountOption())
    .addOption(formatOption());
  return list.action((options: Filter & { format: Format }) =>
    withContext(list, (context) =>
      reading(context, (session, utility) => printChunks(options.format, columns, rows(session, utility, options))),
    ),
  );
}

export function protection(command: Command): void {
  offerUnder(withExample(command, 'protection list'), addProtectionCase, endProtectionCase);
  listUnder<{ account?: string }>(
    command,
    'List those in force',
    PROTECTION_COLUMNS,
    (session, { today }, { account }) => session.chunks(protectionsQuery(today, account)),
  );
}

export function plan(command: Command): void {
  offerUnder(withExample(command, 'plan list --broken'), addPlanCase, endPlanCase);
  listUnder<{ account?: string; broken?: boolean }>(
    command,
    'List plans and budgets, and whether each is kept',
    ARRANGEMENT_COLUMNS,
    (session, { today }, filter) => listArrangements(session, today, filter),
  ).option('--broken', 'only those that are broken');
}

export function budget(command: Command): void {
  offerUnder(withExample(command, 'budget add --account 1042 --reason Asked'), addBudgetCase, endBudgetCase);
}

export function notices(command: Command): void {
  offerUnder(withExample(command, 'notices send', 'notices print today.pdf'), sendNoticesCase);
  listUnder<{ account?: string }>(
    command,
    'List what was sent, when and where, and who was listed for shut-off',
    NOTICE_COLUMNS,
    (session, _, filter) => session.chunks(noticesQuery(filter)),
  );
  const print = subcommand(command, 'print <file>', "Print a day's notices to a PDF file", 'print today.pdf')
    .option('--date <date>', 'their day (default: today)', asDate)
    .addOption(accountOption())
    .action(async (path: string, filter: { date?: string; account?: string }) => {
      const { noticesPdf } = await import('../../print/pdf.js');
      await writeWhole(print, path, (session, utility) => noticesPdf(session, utility, filter));
    });
}

export function autopay(command: Command): void {
  offerUnder(withExample(command, 'autopay list'), addAutopayCase, stopAutopayCase, offsetCase);
  listUnder<{ account?: string }>(
    command,
    'List the authorisations, without their bank details',
    AUTOPAY_COLUMNS,
    (session, _, { account }) => session.chunks(authorisationsQuery(account)),
  );
}

async function saveBankFile(context: Context, id: number, path: string): Promise<string> {
  const text = await fetchBankFile(context, id);
  await saveWhole(path, (file) => pipeline([text], file), 0o600).catch((error: unknown) => {
    throw new OutfallError(
      `${messageOf(error)} The drafts are stored, so write them out with "outfall ach-file ${id} FILE".`,
    );
  });
  return `Wrote ${path}. It holds bank account numbers, so delete it once it is sent.`;
}

function requireFolderFor(path: string): void {
  try {
    accessSync(dirname(path), constants.W_OK);
  } catch (error) {
    throw new OutfallError(`Cannot write ${path}: ${messageOf(error)}. Nothing was drafted.`);
  }
}

export function ach(command: Command): void {
  withExample(command, 'ach april.ach --date 2024-04-22')
    .argument('<file>', 'where to write the NACHA file')
    .requiredOption('--date <date>', 'draft what is due by this day, effective on it', asDate)
    .option('--dry-run', 'only say what it would do')
    .addOption(formatOption())
    .action((path: string, { date, dryRun: isPreview, format }: { date: string; dryRun?: boolean; format: Format }) =>
      withContext(command, async (context) => {
        requireFolderFor(path);
        const { file, rows, sentences } = await together({ ...context, isPreview }, (joined) =>
          achCase.act(joined, { date }),
        );
        const closing = isPreview ? [DRY_RUN] : file ? [await saveBankFile(context, file, path)] : [];
        const shown = format === 'table' && !isPreview ? rows.filter((row) => row.note) : rows;
        if (format !== 'table' || shown.length > 0) await printRows(format, DRAFT_COLUMNS, shown);
        await tell(format, ...sentences, ...closing);
        if (rows.some((row) => row.status === 'left off')) process.exitCode = EXIT.partly;
      }),
    );
}

export function achFile(command: Command): void {
  withExample(command, 'ach-file 7 april.ach')
    .argument('<number>', 'from "outfall ach-files"', asId)
    .argument('<file>', 'where to write it')
    .action(async (id: number, path: string) =>
      say(await withContext(command, (context) => saveBankFile(context, id, path))),
    );
}

export function achFiles(command: Command): void {
  withExample(command, 'ach-files')
    .addOption(formatOption())
    .action(() => printQuery(command, BANK_FILE_COLUMNS, BANK_FILES));
}
