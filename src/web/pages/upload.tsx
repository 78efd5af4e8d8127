import { readFile, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import * as z from 'zod';
import { unique } from '../../core/collections.js';
import { cellText } from '../../core/csv.js';
import { OutfallError } from '../../core/errors.js';
import { count, sentenceCase } from '../../core/words.js';
import { isConnectionFault } from '../../db/database.js';
import {
  describeImport,
  IMPORT_KINDS,
  importFile,
  layoutsOf,
  previewImport,
  type ImportKind,
  type ImportRequest,
  type ImportResult,
} from '../../ingest/import.js';
import { keepMapping, keptMapping } from '../../ingest/kept-mappings.js';
import { mappingAsYaml, parseMapping, withOverrides, type Mapping } from '../../ingest/table/mapping.js';
import { Table } from '../../ingest/table/table.js';
import { describeUnderstanding } from '../../ingest/understanding.js';
import { currentUtility, NotFound } from '../../office/context.js';
import { ask, maybe, schemaOf, type Typed } from '../../office/fields.js';
import { parseTyped } from '../../office/use-case.js';
import { attachment } from '../download.js';
import { mayPost, UPLOAD_LIMIT_MB } from '../guard.js';
import { fields, formOf, read, type App, type Request } from '../request.js';
import { Choice, Field, Hidden } from '../ui/fields.js';
import { Controls, fillFields, Problem } from '../ui/form.js';
import { page, PostForm, type Markup } from '../ui/layout.js';
import { Card, Table as RowsTable, Sentences } from '../ui/parts.js';
import { keepUpload, saveUpload, uploadOf, type Upload } from '../uploads.js';
import { mappingChoices } from './files.js';

const KINDS = Object.fromEntries(IMPORT_KINDS.map((kind) => [kind, sentenceCase(kind.replace('-', ' '))])) as Record<
  ImportKind,
  string
>;
const KIND = ask.oneOf('What it holds', KINDS);
const KEPT = maybe(ask.choice('Kept mapping', { choices: mappingChoices }));

const CONVENTIONS = {
  date_order: maybe(
    ask.oneOf('Date order', { mdy: 'Month first', dmy: 'Day first', ymd: 'Year first', serial: 'Day numbers' }),
  ),
  decimal: maybe(ask.oneOf('Decimal mark', { point: 'Point', comma: 'Comma' })),
  unit: maybe(ask.text('Unit', { hint: 'such as gal, ccf or 100 gal' })),
  sheet: maybe(ask.text('Sheet')),
};
const OPTIONS = {
  correct: maybe(ask.text('Correct', { hint: 'to replace stored records that it contradicts, say why' })),
  allowRepeats: ask.tick('Allow repeats', { hint: 'load payments or accounts that look like stored ones' }),
  strict: ask.tick('Strict', { hint: 'load nothing if any row is rejected' }),
};
const IGNORED = '-';

/** `asked` has `column:N` for the file's Nth column, where the clerk has said what it is. */
function withColumns(mapping: Mapping, header: readonly string[], asked: Typed): Mapping {
  const chosen = header
    .map((title, at) => [cellText(asked[`column:${at}`]), title] as const)
    .filter(([name]) => name !== '');
  const named = chosen.filter(([name]) => name !== IGNORED);
  const twice = named.find(([name], at) => named.findIndex(([other]) => other === name) < at);
  if (twice) throw new OutfallError(`Two columns cannot both be the ${twice[0]}. Choose one.`);
  const ignore = unique([
    ...(mapping.ignore ?? []),
    ...chosen.filter(([name]) => name === IGNORED).map(([, title]) => title),
  ]);
  const columns = { ...mapping.columns, ...Object.fromEntries(named) };
  return { ...mapping, ...(named.length > 0 && { columns }), ...(ignore.length > 0 && { ignore }) };
}

async function requestOf(c: Request, upload: Upload, asked: Typed): Promise<ImportRequest> {
  const { path, name, kind } = upload;
  const source = { path, name, mapping: withOverrides(upload.mapping, parseTyped(schemaOf(CONVENTIONS), asked)) };
  const hasColumns = Object.keys(asked).some((key) => key.startsWith('column:'));
  const header = hasColumns
    ? (await Table.locate(source, layoutsOf(kind, (await currentUtility(c.var.context)).tariff))).header
    : [];
  return {
    ...source,
    kind,
    mapping: withColumns(source.mapping, header, asked),
    ...parseTyped(schemaOf(OPTIONS), asked),
    rejects: { folder: c.var.uploads },
  };
}

async function uploadForm(c: Request, kind = 'reads'): Promise<Markup> {
  if (!mayPost(c.var.user?.role, '/upload')) return <p class="empty">Your role may not load files.</p>;
  const filled = await read(c, (session, utility) =>
    fillFields({ kind: KIND, mapping: KEPT }, { session, utility, given: {} }, { kind }),
  );
  return (
    <PostForm c={c} action="/upload" hasFile class="card form">
      <Hidden values={{ preview: 'yes' }} />
      <Controls filled={filled} />
      <Field label={`File: CSV, TSV, xlsx or CMEP, up to ${UPLOAD_LIMIT_MB} MB`} name="file" type="file" required />
      <Field label="Mapping file, if it needs one" name="map" type="file" />
      <p class="buttons">
        <button>Check the file</button>
      </p>
    </PostForm>
  );
}

function Columns({ table, names, asked }: { table: Table; names: readonly string[]; asked: Typed }): Markup {
  const found = new Map([...table.conventions.positions].map(([name, { index }]) => [index, name]));
  const choices = table.header.map((title, at) => {
    const usual = found.has(at) ? `Taken as ${found.get(at)}` : 'Not used';
    const options = [
      ['', usual] as const,
      [IGNORED, 'Ignore it'] as const,
      ...names.map((name) => [name, name] as const),
    ];
    return (
      title && <Choice label={title} name={`column:${at}`} value={cellText(asked[`column:${at}`])} options={options} />
    );
  });
  return <>{choices}</>;
}

function Understood({ result }: { result: ImportResult }): Markup {
  const { understood } = result;
  const { sample = [], totals = [], columns = [] } = understood ?? {};
  const reading = understood ? [describeUnderstanding(understood), `New: ${totals.join(', ')}.`] : [];
  const units = columns
    .filter((it) => it.unit)
    .map((it) => `The ${it.column} is in ${it.unit === 'by row' ? "each row's unit" : it.unit}.`);
  const marks = result.marked > 0 ? [`It would mark ${count(result.marked, 'posted bill')}.`] : [];
  return (
    <>
      <p class={result.rejected > 0 ? 'notice problem' : 'notice'}>{describeImport(result)}</p>
      <Sentences sentences={[...reading, ...units, ...result.notes, ...marks]} />
      {sample.length > 0 && (
        <RowsTable
          label="The first rows"
          columns={unique(sample.flatMap(Object.keys))}
          rows={sample}
          cells={{ account: (row) => cellText(row.account) }}
        />
      )}
      {result.rejected > 0 && (
        <RowsTable label="Rejected rows" columns={['line', 'column', 'cause']} rows={result.rejections} />
      )}
    </>
  );
}

function orProblem<T>(work: Promise<T>): Promise<T | string> {
  return work.catch((error: unknown) =>
    error instanceof OutfallError && !isConnectionFault(error) ? error.message : Promise.reject(error as Error),
  );
}

async function previewPage(c: Request, upload: Upload): Promise<Response> {
  const asked = c.req.query();
  const layouts = layoutsOf(upload.kind, (await currentUtility(c.var.context)).tariff);
  const request = await orProblem(requestOf(c, upload, asked));
  const result = typeof request === 'string' ? request : await orProblem(previewImport(c.var.context, request));
  const table =
    layouts.length === 0
      ? ''
      : await orProblem(
          Table.locate(
            { ...upload, mapping: { ...upload.mapping, ...(asked.sheet && { sheet: asked.sheet }) } },
            layouts,
          ),
        );
  const names = unique(layouts.flatMap((layout) => layout.columns.map((column) => column.name)));
  const filled = await read(c, (session, utility) =>
    fillFields({ ...CONVENTIONS, ...OPTIONS }, { session, utility, given: {} }, asked),
  );
  return page(c, upload.name, [
    <Card title="Nothing is stored yet. This is how the file is understood">
      {typeof result === 'string' ? (
        <Problem message={result} />
      ) : (
        [
          <Understood result={result} />,
          <PostForm c={c} action={c.req.path} class="row">
            <Hidden values={asked} />
            <Field label="Keep this mapping as, if you will need it again" name="keepAs" isWide />
            <button>Import</button>
          </PostForm>,
        ]
      )}
    </Card>,
    <form class="card form">
      <h2>Put the columns right</h2>
      {typeof table !== 'string' && <Columns table={table} names={names} asked={asked} />}
      <h2>If the file does not say</h2>
      <Controls filled={filled} />
      <p class="buttons">
        <button class="secondary">Check again</button>
      </p>
    </form>,
  ]);
}

function Outcome({ result }: { result: ImportResult }): Markup {
  const { rejections, rejected, rejectsFile, notes, marked } = result;
  return (
    <Card title="Result">
      <p class={rejected > 0 ? 'notice problem' : 'notice'}>{describeImport(result)}</p>
      <Sentences sentences={notes} />
      {rejected > 0 && <RowsTable label="Rejected rows" columns={['line', 'column', 'cause']} rows={rejections} />}
      <p class="actions">
        {rejectsFile && (
          <a href={`/upload/rejected/${basename(rejectsFile)}`}>
            Download the {count(rejected, 'rejected row')}, to mend and upload again
          </a>
        )}
        {marked > 0 && <a href="/rebill">Rebill the {count(marked, 'bill')} that this affects</a>}
        <a href="/">Back to the month</a>
      </p>
    </Card>
  );
}

async function resultPage(c: Request, kind: string, result: ImportResult): Promise<Response> {
  return page(c, 'Upload a file', [<Outcome result={result} />, await uploadForm(c, kind)]);
}

export function uploadRoutes(app: App): void {
  app.get('/upload', async (c) => page(c, 'Upload a file', await uploadForm(c, c.req.query('kind'))));

  app.post('/upload', async (c) => {
    const sent = z.object({
      kind: KIND.schema,
      file: z.file(),
      map: z.file().optional(),
      mapping: KEPT.schema,
      preview: fields.ticked,
    });
    const { kind, file, map, mapping: name, preview } = await formOf(c, sent);
    const kept = name ? await read(c, (session) => keptMapping(session, name)) : {};
    const mapping = map?.size ? parseMapping(map.name, await map.text()) : kept;
    const upload = { ...(await saveUpload(c, file)), kind, mapping, actor: c.var.context.actor };
    if (preview) return c.redirect(`/upload/${await keepUpload(upload)}`, 303);
    try {
      return await resultPage(
        c,
        kind,
        await importFile(c.var.context, await requestOf(c, upload, await c.req.parseBody())),
      );
    } finally {
      await rm(upload.path, { force: true });
    }
  });

  app.get('/upload/:id', async (c) => {
    const upload = uploadOf(c);
    return upload.result ? resultPage(c, upload.kind, await upload.result) : previewPage(c, upload);
  });

  app.post('/upload/:id', async (c) => {
    const upload = uploadOf(c);
    const asked = await c.req.parseBody();
    const { keepAs } = parseTyped(z.object({ keepAs: fields.text.optional() }), asked);
    const load = async (): Promise<ImportResult> => {
      const request = await requestOf(c, upload, asked);
      if (keepAs) await keepMapping(c.var.context, keepAs, mappingAsYaml(request.mapping ?? {}));
      return importFile(c.var.context, request);
    };
    const { isRefused, rejected } = await (upload.result ??= load()).catch((error: unknown) => {
      upload.result = undefined;
      throw error;
    });
    if (!isRefused) return rm(upload.path, { force: true }).then(() => c.redirect(c.req.path, 303));
    upload.result = undefined;
    throw new OutfallError(
      `Nothing was loaded, because the import is strict and has ${count(rejected, 'rejected row')}.`,
    );
  });

  app.get('/upload/rejected/:name', async (c) => {
    const name = c.req.param('name');
    const text = /^[\w-]+\.rejected\.csv$/.test(name)
      ? await readFile(join(c.var.uploads, name), 'utf8').catch(() => undefined)
      : undefined;
    if (text === undefined)
      throw new NotFound('Those rejected rows are no longer kept. Upload the file again to get them.');
    return c.body(text, 200, attachment(name, 'text/csv; charset=utf-8'));
  });
}
