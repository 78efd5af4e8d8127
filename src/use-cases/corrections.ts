import * as z from 'zod';
import { overrideAverage } from '../billing/averages/override.js';
import { describeResolved, resolveExceptions } from '../billing/checks/resolve.js';
import { VOIDABLE, voidRecord, type RecordKind } from '../billing/corrections/void.js';
import { estimateReads } from '../billing/meters/estimates.js';
import { count, listOf, sentenceCase } from '../core/words.js';
import { undoImport } from '../ingest/undo/undo-import.js';
import { ACCOUNT_FIELD, ask, maybe, REASON_FIELD } from '../office/fields.js';
import { typed } from '../office/typed.js';
import { reportingUseCase, useCase } from '../office/use-case.js';
import { groupChoices } from './choices.js';
import { describeVoidedTerm } from './voided-term.js';
import { describeMarked, describeProposal } from './words.js';

const RECORD_KINDS = Object.fromEntries(Object.keys(VOIDABLE).map((kind) => [kind, sentenceCase(kind)])) as Record<
  RecordKind,
  string
>;

export const voidCase = useCase(
  {
    name: 'void',
    title: 'Void a record',
    about: 'For one that should never have been stored. It stays in the history.',
    role: 'clerk',
    examples: ['read 5210 --reason "Keyed to the wrong account"'],
    fields: {
      kind: ask.oneOf('Kind', RECORD_KINDS, { isArgument: true, hint: 'a term is one row of an accounts file' }),
      id: ask.id('Number', { isArgument: true, hint: 'from "outfall records"' }),
      reason: REASON_FIELD,
    },
  },
  async (context, { kind, id, reason }) => {
    const marked = await voidRecord(context, kind, id, reason);
    const cautions =
      kind === 'term' ? await context.database.connect((session) => describeVoidedTerm(session, id)) : [];
    return [`Voided ${kind} ${id}. It stays in the history.`, ...cautions, ...describeMarked(marked)];
  },
);

export const undoImportCase = useCase(
  {
    name: 'undo-import',
    title: 'Undo an import',
    about: 'It withdraws all that one file stored, and puts back what that replaced.',
    role: 'clerk',
    examples: ['--last --reason "Wrong unit"', '412 --reason "Last month\'s file"'],
    fields: {
      event: maybe(ask.id('Event', { isArgument: true, hint: 'its number in "outfall imports"' })),
      last: ask.tick('Last', { hint: 'the latest import that has not been undone' }),
      reason: REASON_FIELD,
    },
    check: ({ event, last }) =>
      (event === undefined) !== Boolean(last) && ['last', "give either this or the import's event"],
  },
  async (context, input) => {
    const { summary, marked, repeatedBy } = await undoImport(context, input);
    const warning = `Rows that ${listOf(repeatedBy)} only repeated may have gone with it. Import ${repeatedBy.length > 1 ? 'those files' : 'that file'} again.`;
    return {
      sentences: [`${summary}.`, ...(repeatedBy.length > 0 ? [warning] : []), ...describeMarked(marked)],
      subject: summary,
      isPartial: repeatedBy.length > 0,
    };
  },
);

export const leakAdjustmentCase = useCase(
  {
    name: 'leak-adjustment',
    title: 'Adjust for a leak',
    about:
      "It sets an account's winter average by hand. No posted bill changes: any that would differ is marked, to be rebilled.",
    role: 'clerk',
    examples: ['--account 1042 --year 2024 --gallons 5200 --reason "Slab leak, mended in February"'],
    fields: {
      account: ACCOUNT_FIELD,
      year: ask.year('Year', { hint: 'of the average' }),
      gallons: maybe(ask.quantity('Gallons', { hint: 'the average to use instead' })),
      average: maybe(ask.text('Average', { hint: 'which one, where the tariff has several' })),
      reason: REASON_FIELD,
      remove: ask.tick('Remove', { hint: 'go back to the computed average' }),
    },
    check: ({ gallons, remove }) =>
      (gallons === undefined) !== Boolean(remove) && ['gallons', 'give the gallons, or else remove the override'],
  },
  async (context, input) => {
    const { outcome, marked, proposal } = await overrideAverage(context, input);
    return [outcome, ...describeMarked(marked), ...describeProposal(context.isPreview ? undefined : proposal)];
  },
);

const numbers = z
  .string()
  .transform((text) => text.trim().split(/[\s,]+/))
  .pipe(z.array(typed.id));

export const resolveCase = reportingUseCase(
  {
    name: 'resolve',
    title: 'Resolve exceptions',
    about: 'A resolved warning is billed by the next run. Resolving a block gives up what it holds.',
    role: 'clerk',
    fields: {
      exceptions: { control: 'text', label: 'Exceptions', hint: 'their numbers', schema: numbers },
      reason: REASON_FIELD,
      waive: ask.tick('Waive', { hint: "give up use outside an account's service, or a bill that is due" }),
    },
  },
  async (context, { exceptions, reason, waive }) => ({
    waive,
    rows: await resolveExceptions(context, { ids: exceptions, waive }, reason),
  }),
  ({ rows, waive }) => ({
    sentences: describeResolved(rows, waive),
    table: {
      columns: ['account', 'period', 'code', 'message'],
      rows: rows.map(({ account, period, code, message }) => ({ account, period, code, message })),
    },
  }),
);

export const ESTIMATE_COLUMNS = ['account', 'meter', 'from', 'to', 'gallons', 'note'];

export const estimateCase = reportingUseCase(
  {
    name: 'estimate',
    title: 'Estimate missing reads',
    about: 'The next actual read makes an estimate good.',
    role: 'clerk',
    fields: {
      period: ask.month('Period'),
      account: maybe(ask.account('Account', { hint: 'or blank for all' })),
      group: maybe(ask.choice('Group', { choices: groupChoices })),
      reason: REASON_FIELD,
    },
  },
  estimateReads,
  (rows) => {
    const failed = rows.filter((row) => !row.gallons).length;
    const sentences = [
      `Estimated ${count(rows.length - failed, 'read')}.`,
      ...(failed > 0 ? [`${count(failed, 'account')} had too little history.`] : []),
    ];
    return { sentences, table: { columns: ESTIMATE_COLUMNS, rows }, isPartial: failed > 0 };
  },
);
