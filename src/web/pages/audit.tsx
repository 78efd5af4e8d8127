import { reportQuery, REPORTS, type Report } from '../../audit/reports.js';
import { EVENT_COLUMNS, eventsQuery } from '../../audit/events.js';
import type { Fault } from '../../audit/verify/scope.js';
import { lastVerification, verify } from '../../audit/verify/verify.js';
import { lastBilledPeriod } from '../../billing/corrections/marks.js';
import { sql } from '../../db/session.js';
import { own } from '../../engine/collections.js';
import { monthName } from '../../engine/words.js';
import { NotFound } from '../../utility/context.js';
import { csvDownload } from '../download.js';
import { eventFilter, periodFilter } from '../filters.js';
import { done, fields, formOf, link, paged, PAGE_ROWS, queryOf, read, type App, type Request } from '../request.js';
import { Field, Filters } from '../ui/fields.js';
import { page, PostForm } from '../ui/layout.js';
import { Card, Pager, Table, utcTime } from '../ui/parts.js';

const SHOWN_FAULTS = 200;

function reportNamed(c: Request): [string, Report] {
  const name = c.req.param('name') ?? '';
  const report = own<Report>(REPORTS, name);
  if (!report) throw new NotFound('There is no such report.');
  return [name, report];
}

export function auditRoutes(app: App): void {
  app.get('/audit', (c) =>
    read(c, async (session) => {
      const last = await lastVerification(session);
      const found = await paged(
        session,
        eventsQuery({ ...queryOf(c, eventFilter), newestFirst: true }),
        (row) => row.seq,
      );
      return page(c, 'Audit trail', [
        <Card title="Last verification">
          {last ? (
            <p class={last.faults > 0 ? 'notice problem' : undefined}>
              {last.summary} By {last.actor}, {utcTime(last.at)}.
            </p>
          ) : (
            <p>The history has never been verified.</p>
          )}
          <PostForm c={c} action="/verify" class="row">
            <Field label="One period, or blank for all" name="period" type="month" />
            <button class="secondary">Verify now</button>
          </PostForm>
        </Card>,
        <Filters c={c} labels={{ account: 'Account', action: 'Action', actor: 'Person', asOf: 'Up to' }} />,
        <Table label="Events" columns={EVENT_COLUMNS} rows={found.rows} empty="No event matches." />,
        <Pager c={c} page={found} csv="/audit.csv" />,
      ]);
    }),
  );

  app.get('/audit.csv', (c) => csvDownload(c, 'audit-trail', EVENT_COLUMNS, eventsQuery(queryOf(c, eventFilter))));

  app.post('/verify', async (c) => {
    const { database, actor } = c.var.context;
    const found: Fault[] = [];
    const onFault = (fault: Fault): void => void (found.length < SHOWN_FAULTS && found.push(fault));
    const { summary, faults } = await verify(database, { ...(await formOf(c, periodFilter)), actor, onFault });
    if (faults === 0) return done(c, '/audit', summary);
    const rows = found.map(({ record, problem }) => ({ record, message: problem }));
    return page(c, 'Verification failed', [
      <p class="notice problem">{summary}</p>,
      <Table label="Faults" columns={['record', 'message']} rows={rows} />,
    ]);
  });

  app.get('/reports', (c) =>
    page(
      c,
      'Reports',
      <ul class="tiles">
        {Object.entries(REPORTS).map(([name, { title, about }]) => (
          <li class="card">
            <a href={`/reports/${name}`}>{title}</a>
            <p class="hint">{about}</p>
          </li>
        ))}
      </ul>,
    ),
  );

  app.get('/reports/:name', (c) =>
    read(c, async (session) => {
      const [name, report] = reportNamed(c);
      const asked = queryOf(c, periodFilter.extend({ after: fields.id.optional().transform((rows) => rows ?? 0) }));
      const period = asked.period ?? (name === 'adjustments' ? '' : await lastBilledPeriod(session));
      const found = await paged(
        session,
        sql<object>`${reportQuery(report, period)} offset ${asked.after}`,
        () => asked.after + PAGE_ROWS,
      );
      return page(c, period ? `${report.title}, ${monthName(period)}` : report.title, [
        <Filters c={c} labels={{ period: 'Period' }} />,
        <Table label={report.title} columns={report.columns} rows={found.rows} empty="There is nothing to report." />,
        <Pager c={c} page={found} />,
        found.rows.length > 0 && <a href={link(`/reports/${name}/csv`, { period })}>Download all as CSV</a>,
      ]);
    }),
  );

  app.get('/reports/:name/csv', (c) => {
    const [name, report] = reportNamed(c);
    return csvDownload(c, name, report.columns, reportQuery(report, queryOf(c, periodFilter).period));
  });
}
