import { rm } from 'node:fs/promises';
import * as z from 'zod';
import { lastBilledPeriod } from '../../billing/corrections/marks.js';
import { Session } from '../../db/session.js';
import { compareBills, describeComparison, DIFFERENCE_COLUMNS, type Comparison } from '../../ingest/compare.js';
import { keptMapping, keptMappings } from '../../ingest/kept-mappings.js';
import type { Mapping } from '../../ingest/table/mapping.js';
import { ask, maybe, schemaOf, type Fields, type FormScene, type Choice } from '../../office/fields.js';
import { printFile, routeFile } from '../../print/data/files.js';
import { groupChoices, routeChoices } from '../../use-cases/choices.js';
import { attachment, streamed } from '../download.js';
import { formOf, queryOf, read, requireRole, type App, type Request } from '../request.js';
import { Field } from '../ui/fields.js';
import { Controls, fillFields } from '../ui/form.js';
import { page, PostForm, type Markup } from '../ui/layout.js';
import { Card, Table } from '../ui/parts.js';
import { saveUpload } from '../uploads.js';
/** Files that go out to meter readers and print houses, and the old system's bills that come in. */

export async function mappingChoices({ session }: Pick<FormScene, 'session'>): Promise<Choice[]> {
  return (await keptMappings(session)).map(({ name }) => [name, name]);
}

const MAPPING = maybe(ask.choice('Mapping', { choices: mappingChoices }));
const GROUP = maybe(ask.choice('Group', { choices: groupChoices }));
const ROUTE_FIELDS = {
  route: maybe(ask.choice('Route', { choices: routeChoices })),
  group: GROUP,
  date: maybe(ask.date('To be read on')),
  mapping: MAPPING,
};
const PRINT_FIELDS = { period: ask.month('Period'), group: GROUP, mapping: MAPPING };
const COMPARE_FIELDS = { period: ask.month('Period'), mapping: MAPPING };
const TEXT = 'text/plain; charset=utf-8';

function mappingChosen(session: Session, name: string | undefined): Promise<Mapping> {
  return name ? keptMapping(session, name) : Promise.resolve({});
}

async function comparePage(c: Request, comparison?: Comparison): Promise<Response> {
  const filled = await read(c, (session, utility) =>
    fillFields(COMPARE_FIELDS, { session, utility, given: {} }, { period: comparison?.period }),
  );
  return page(c, 'Compare with the old system', [
    <p>
      Give its bills for one period, with the columns account and total. They are set beside ours, and nothing is
      posted.
    </p>,
    <PostForm c={c} action="/compare" hasFile class="card row">
      <Controls filled={filled} />
      <Field label="File" name="file" type="file" required isWide />
      <button>Compare</button>
    </PostForm>,
    comparison && [
      <p class={comparison.differences.length > 0 ? 'notice problem' : 'notice'}>{describeComparison(comparison)}</p>,
      <Table
        label="Differences"
        columns={DIFFERENCE_COLUMNS}
        rows={comparison.differences.slice(0, 500)}
        empty="No bill differs."
      />,
    ],
  ]);
}

export function fileRoutes(app: App): void {
  app.get('/files', (c) =>
    read(c, async (session, utility) => {
      const scene = { session, utility, given: {} };
      const form = async (action: string, asked: Fields): Promise<Markup> => (
        <form action={action} class="row">
          <Controls filled={await fillFields(asked, scene, { period: await lastBilledPeriod(session) })} />
          <button class="secondary">Download</button>
        </form>
      );
      return page(c, 'Route and print files', [
        <Card title="For meter readers">
          <p>Each meter, with its last reading and the range to expect.</p>
          {await form('/files/route', ROUTE_FIELDS)}
        </Card>,
        <Card title="For a print house">
          <p>One row for each bill, in mailing order.</p>
          {await form('/files/print', PRINT_FIELDS)}
        </Card>,
      ]);
    }),
  );

  app.get('/files/route', (c) => {
    const { mapping, ...choice } = queryOf(c, schemaOf(ROUTE_FIELDS));
    return streamed(c, attachment(mapping ? 'route.txt' : 'route.csv', TEXT), async function* (session, utility) {
      yield* routeFile(session, utility, choice, await mappingChosen(session, mapping));
    });
  });

  app.get('/files/print', (c) => {
    const { mapping, ...filter } = queryOf(c, schemaOf(PRINT_FIELDS));
    return streamed(
      c,
      attachment(`bills-${filter.period}.${mapping ? 'txt' : 'csv'}`, TEXT),
      async function* (session, utility) {
        yield* printFile(session, utility, filter, await mappingChosen(session, mapping));
      },
    );
  });

  app.get('/compare', (c) => {
    requireRole(c, 'clerk');
    return comparePage(c);
  });

  app.post('/compare', async (c) => {
    const { period, mapping: name } = await formOf(c, schemaOf(COMPARE_FIELDS));
    const { file } = await formOf(c, z.object({ file: z.file() }));
    const mapping = await read(c, (session) => mappingChosen(session, name));
    const saved = await saveUpload(c, file);
    try {
      return await comparePage(c, await compareBills(c.var.context, period, { ...saved, mapping }));
    } finally {
      await rm(saved.path, { force: true });
    }
  });
}
