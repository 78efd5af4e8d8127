import * as z from 'zod';

const text = z.string();
const money = text.describe('A plain decimal, such as 1625.49');
const date = text.describe('YYYY-MM-DD');

const account = z.object({
  account: text,
  name: text.nullable(),
  address: text.nullable(),
  schedule: text,
  start: date,
  end: date.nullable(),
});
const bill = z.object({
  bill: z.int(),
  account: text,
  period: text,
  from: date,
  to: date,
  total: money,
  status: z.enum(['posted', 'reversed', 'reversal']),
  schedule: text,
  estimated: z.boolean(),
  issued_on: date,
  due_on: date,
  run: z.int().nullable(),
  posted_at: text,
  posted_by: text,
  reason: text,
});
const line = z.object({
  kind: text,
  schedule: text,
  code: text,
  description: text,
  quantity: text,
  unit: text,
  price: text,
  per: text,
  amount: money,
  authority: text,
});
const item = z.object({
  heading: text,
  sources: z.array(text),
  steps: z.array(text),
  lines: z.array(z.object({ line, working: z.array(text) })),
});

/** What the API promises. A field that is not here is never sent. */
export const SHAPES = {
  account,
  accountWithBalance: account.extend({ balance: money }),
  bill,
  billWithLines: bill.extend({ lines: z.array(line) }),
  explanation: z.object({
    bill,
    revisions: z.array(bill),
    engineVersion: z.int(),
    tariffHash: text,
    items: z.array(item),
  }),
  event: z.object({
    seq: z.int(),
    at: text,
    actor: text,
    action: text,
    account: text.nullable(),
    what: text,
    reason: text,
  }),
};

export interface Operation {
  readonly path: string;
  readonly summary: string;
  readonly query?: z.ZodObject;
  readonly response: z.ZodType;
}

function jsonResponse(description: string, shape: z.ZodType): object {
  return {
    description,
    content: { 'application/json': { schema: { ...z.toJSONSchema(shape, { io: 'input' }), $schema: undefined } } },
  };
}

function describeOperation({ path, summary, query, response }: Operation): object {
  const inPath = [...path.matchAll(/:(\w+)/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  const properties = query ? z.toJSONSchema(query, { io: 'input' }).properties : {};
  const inQuery = Object.entries(properties ?? {}).map(([name, schema]) => ({ name, in: 'query', schema }));
  const error = z.object({ error: text });
  const responses = {
    200: jsonResponse(summary, response),
    400: jsonResponse('A parameter is wrong', error),
    401: jsonResponse('The token is missing or has expired', error),
    404: jsonResponse('There is no such record', error),
  };
  return { get: { summary, parameters: [...inPath, ...inQuery], responses } };
}

export function openApiDocument(operations: readonly Operation[]): object {
  return {
    openapi: '3.1.0',
    info: {
      title: 'Outfall',
      version: '1',
      description: 'Read-only access to accounts, bills, explanations and audit events.',
    },
    components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
    security: [{ token: [] }],
    paths: Object.fromEntries(
      operations.map((operation) => [operation.path.replace(/:(\w+)/g, '{$1}'), describeOperation(operation)]),
    ),
  };
}
