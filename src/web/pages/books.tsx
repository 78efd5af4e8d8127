import * as z from 'zod';
import { standingClosings } from '../../billing/closing.js';
import { lastBilledPeriod } from '../../billing/corrections/marks.js';
import { loadPacket, type Packet } from '../../billing/packet.js';
import { addPeriods, earlier, lastDayBefore, periodEnd, periodOf, periodStart } from '../../core/dates.js';
import { dollars, monthName } from '../../core/words.js';
import { Session } from '../../db/session.js';
import { loadJournal } from '../../ledger/journal.js';
import { asIif, asQuickBooksCsv } from '../../ledger/quickbooks.js';
import type { Utility } from '../../office/context.js';
import { attachment, streamed } from '../download.js';
import { periodFilter } from '../filters.js';
import { fields, idOf, link, queryOf, read, type App } from '../request.js';
import { page, type Markup } from '../ui/layout.js';
import { Card, Table } from '../ui/parts.js';
import { Offers } from '../ui/viewer.js';

const QUICKBOOKS = { iif: ['journal.iif', asIif], quickbooks: ['journal.csv', asQuickBooksCsv] } as const;

function packetOf(session: Session, utility: Utility, period: string): Promise<Packet> {
  return loadPacket(session, utility, period, () => Promise.resolve());
}

function RollForward({ packet: { funds, rollForward } }: { packet: Packet }): Markup {
  const named = funds.some(Boolean) ? funds.map((fund, at) => [`${fund || 'no'} fund`, at] as const) : [];
  const cells = Object.fromEntries(
    named.map(([name, at]) => [name, (row: Packet['rollForward'][number]) => dollars(row.amounts[at] ?? '0')]),
  );
  return (
    <Table label="Receivables" columns={['item', ...Object.keys(cells), 'total']} rows={rollForward} cells={cells} />
  );
}

export function bookRoutes(app: App): void {
  app.get('/books', (c) =>
    read(c, async (session, utility) => {
      const closed = (await standingClosings(session)).at(-1)?.period;
      const lastEnded = addPeriods(periodOf(utility.today), -1);
      const {
        period = earlier(closed ? addPeriods(closed, 1) : (await lastBilledPeriod(session)) || lastEnded, lastEnded),
      } = queryOf(c, periodFilter);
      const packet = await packetOf(session, utility, period);
      const days = { from: periodStart(period), to: lastDayBefore(periodEnd(period)) };
      const isClosed = period <= (closed ?? '');
      const { ledger } = utility.tariff.definition;
      return page(c, `Month end, ${monthName(period)}`, [
        <p class="actions lead">
          <span>{closed ? `The books are closed through ${monthName(closed)}.` : 'No month has been closed.'}</span>
          {[-1, 1].map((step) => (
            <a href={link('/books', { period: addPeriods(period, step) })}>{monthName(addPeriods(period, step))}</a>
          ))}
        </p>,
        <Offers
          isMain
          offers={[
            isClosed ? ['reopen', { period }] : ['close', { period }],
            ledger?.interest && ['interest', { period }],
            ledger?.dormancy && ['dormancy'],
          ]}
        />,
        <div class="columns even">
          <Card title="From opening to closing balance">
            <RollForward packet={packet} />
          </Card>
          <Card title="What it ties to">
            <Table
              label="Ties"
              columns={['what', 'amount', 'state']}
              rows={packet.ties.map(({ source, amount, agrees }) => ({
                what: source,
                amount,
                state: agrees ? 'agrees' : 'differs',
              }))}
            />
          </Card>
        </div>,
        <p class="actions">
          <a href={link('/books/packet.pdf', { period })}>Print the packet</a>
          <a href={link('/lists/journal', days)}>Journal</a>
          <a href={link('/books/quickbooks', { ...days, format: 'iif' })}>For QuickBooks Desktop</a>
          <a href={link('/books/quickbooks', { ...days, format: 'quickbooks' })}>For QuickBooks Online</a>
          <a href={link('/lists/aging', { asOf: days.to })}>Aging</a>
        </p>,
      ]);
    }),
  );

  app.get('/books/packet.pdf', async (c) => {
    const { period } = queryOf(c, z.object({ period: fields.period }));
    const { packetPdf } = await import('../../print/packet.js');
    return streamed(c, attachment(`packet-${period}.pdf`, 'application/pdf'), async function* (session, utility) {
      yield* packetPdf(await packetOf(session, utility, period), utility);
    });
  });

  app.get('/books/quickbooks', (c) => {
    const { format, ...days } = queryOf(
      c,
      z.object({ from: fields.date, to: fields.date, format: z.enum(['iif', 'quickbooks']) }),
    );
    const [name, written] = QUICKBOOKS[format];
    return streamed(c, attachment(name, 'text/plain; charset=utf-8'), async function* (session, { settings }) {
      yield written((await loadJournal(session, settings, days)).lines, settings.quickbooks_customer);
    });
  });

  app.get('/receipts/:id/pdf', async (c) => {
    const { receiptPdf } = await import('../../print/pdf.js');
    return streamed(c, attachment(`receipt-${idOf(c)}.pdf`, 'application/pdf'), (session, utility) =>
      receiptPdf(session, utility, idOf(c)),
    );
  });
}
