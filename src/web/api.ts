import * as z from 'zod';
import { eventsQuery } from '../audit/events.js';
import { billsQuery } from '../audit/history.js';
import { accountsQuery, accountWithBalance } from '../billing/accounts.js';
import { explainBill, loadBill } from '../billing/explain/explain.js';
import type { Select, Session } from '../db/session.js';
import { accountFilter, billFilter, eventFilter } from './filters.js';
import { openApiDocument, SHAPES, type Operation } from './openapi.js';
import { PAGE_ROWS, paged } from './paging.js';
import { accountOf, fields, idOf, queryOf, read, type App, type Request } from './request.js';

/** The read-only JSON API. Its OpenAPI document is made from this same list, and each answer passes through its shape. */

const MAX_PAGE_ROWS = 1000;
const limit = fields.id
  .refine((rows) => rows <= MAX_PAGE_ROWS, `give at most ${MAX_PAGE_ROWS}`)
  .optional()
  .describe(`Rows to a page: ${PAGE_ROWS} unless given, and at most ${MAX_PAGE_ROWS}`);

interface Endpoint extends Operation {
  readonly answer: (c: Request, session: Session) => Promise<object>;
}

function list<Filter, Row>(
  path: string,
  summary: string,
  filter: z.ZodObject & z.ZodType<Filter>,
  item: z.ZodType,
  query: (filter: Filter, size: number) => Select<Row>,
  keyOf: (row: Row) => string | number,
): Endpoint {
  return {
    path,
    summary,
    query: filter.extend({ limit }),
    response: z.object({
      items: z.array(item),
      next: z.string().nullable().describe('Give this as "after" to get the next page'),
    }),
    async answer(c, session) {
      const size = queryOf(c, z.object({ limit })).limit ?? PAGE_ROWS;
      const { rows, next } = await paged(session, query(queryOf<Filter>(c, filter), size), keyOf, size);
      return { items: rows, next: next?.toString() ?? null };
    },
  };
}

const ENDPOINTS: readonly Endpoint[] = [
  list(
    '/api/v1/accounts',
    'List accounts',
    accountFilter,
    SHAPES.account,
    (filter, size) => accountsQuery(filter, size + 1),
    (row) => row.account,
  ),
  {
    path: '/api/v1/accounts/:account',
    summary: 'One account, with its balance',
    response: SHAPES.accountWithBalance,
    answer: (c, session) => accountWithBalance(session, accountOf(c)),
  },
  list('/api/v1/bills', 'List bills', billFilter, SHAPES.bill, billsQuery, (row) => row.bill),
  {
    path: '/api/v1/bills/:id',
    summary: 'One bill, with its lines',
    response: SHAPES.billWithLines,
    async answer(c, session) {
      const { id, lines } = await loadBill(session, idOf(c));
      return { ...(await session.one(billsQuery({ bill: id }))), lines };
    },
  },
  {
    path: '/api/v1/bills/:id/explanation',
    summary: "A bill's sources and arithmetic",
    response: SHAPES.explanation,
    answer: (c, session) => explainBill(session, idOf(c)),
  },
  list('/api/v1/events', 'List audit events', eventFilter, SHAPES.event, eventsQuery, (row) => row.seq),
];

export function apiRoutes(app: App): void {
  app.get('/api/v1/openapi.json', (c) => c.json(openApiDocument(ENDPOINTS)));
  for (const { path, answer, response } of ENDPOINTS) {
    app.get(path, async (c) => c.json(response.parse(await read(c, (session) => answer(c, session))) as object));
  }
}
