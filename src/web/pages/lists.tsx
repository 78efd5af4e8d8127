import type { Child } from 'hono/jsx';
import * as z from 'zod';
import { cellText } from '../../core/csv.js';
import { Session, sql } from '../../db/session.js';
import { NotFound, type Utility } from '../../office/context.js';
import { isRequired, schemaOf, type Fields, type InputOf } from '../../office/fields.js';
import { mayActAs } from '../../office/users.js';
import { slugOf } from '../doors.js';
import { chunksOfRows, csvDownload } from '../download.js';
import { LISTS } from '../lists/all.js';
import type { List, ListRow, Rows } from '../lists/list.js';
import { paged, type Paged } from '../paging.js';
import { fields, queryOf, read, requireRole, type App, type Request } from '../request.js';
import { Controls, fillFields } from '../ui/form.js';
import { page, type Markup } from '../ui/layout.js';
import { Pager, Table } from '../ui/parts.js';
import { Offers } from '../ui/viewer.js';
const ROWS_A_PAGE = 100;

function listAsked(c: Request): List {
  const found = LISTS.find((it) => slugOf(it) === c.req.param('slug'));
  if (!found) throw new NotFound('There is no such page.');
  requireRole(c, found.role ?? 'auditor');
  return found;
}

function columnsOf({ columns }: List, filter: InputOf<Fields>): readonly string[] {
  return typeof columns === 'function' ? columns(filter) : columns;
}

async function pageOf(session: Session, rows: Rows, skipped: number): Promise<Paged<ListRow>> {
  const next = (): number => skipped + ROWS_A_PAGE;
  if ('compile' in rows) return paged(session, sql<ListRow>`${rows} offset ${skipped}`, next, ROWS_A_PAGE);
  const all: object[] = [];
  for await (const chunk of chunksOfRows(session, rows)) if (all.push(...chunk) > next()) break;
  return { rows: all.slice(skipped, next()) as ListRow[], next: all.length > next() ? next() : undefined };
}

async function rowsShown(c: Request, session: Session, utility: Utility, list: List): Promise<Child> {
  const filter = queryOf(c, schemaOf(list.filters));
  const { after = 0 } = queryOf(c, z.object({ after: fields.id.optional() }));
  const found = await pageOf(session, await list.rows(session, utility, filter), after);
  const hasActions = list.offersFor !== undefined && mayActAs(c.var.user?.role, 'clerk');
  const cells = {
    actions: (row: ListRow) => <Offers offers={list.offersFor?.(row, filter) ?? []} />,
    ...(list.name === 'ledger' && { number: LedgerNumber }),
    ...(list.name === 'unmatched' && { account: (row: ListRow) => cellText(row.account) }),
  };
  return [
    <Table
      label={list.title}
      columns={[...columnsOf(list, filter), ...(hasActions ? ['actions'] : [])]}
      rows={found.rows}
      empty={list.empty}
      cells={cells}
    />,
    <Pager c={c} page={found} csv={`${c.req.path}/csv`} />,
  ];
}

export function LedgerNumber({ kind, number }: { readonly kind?: unknown; readonly number?: unknown }): Markup {
  const text = cellText(number);
  if (kind === 'payment') return <a href={`/receipts/${text}/pdf`}>Receipt {text}</a>;
  return kind === 'bill' || kind === 'reversal' ? <a href={`/bills/${text}`}>Bill {text}</a> : <></>;
}

export function listRoutes(app: App): void {
  app.get('/lists/:slug', (c) =>
    read(c, async (session, utility) => {
      const list = listAsked(c);
      const given = c.req.query();
      const filled = await fillFields(list.filters, { session, utility, given }, given);
      const lacking = filled.find(({ field, value }) => isRequired(field) && !value);
      return page(c, list.title, [
        <Offers offers={list.offers ?? []} isMain />,
        filled.length > 0 && (
          <form class="row">
            <Controls filled={filled} />
            <button class="secondary">Show</button>
          </form>
        ),
        lacking ? (
          <p class="empty">Choose the {lacking.field.label.toLowerCase()} first.</p>
        ) : (
          await rowsShown(c, session, utility, list)
        ),
      ]);
    }),
  );

  app.get('/lists/:slug/csv', (c) => {
    const list = listAsked(c);
    const filter = queryOf(c, schemaOf(list.filters));
    return csvDownload(c, slugOf(list), columnsOf(list, filter), (session, utility) =>
      list.rows(session, utility, filter),
    );
  });
}
