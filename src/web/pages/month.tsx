import { loadMonth, type GroupProgress, type Month, type NextStep } from '../../billing/runs/month.js';
import type { Preview } from '../../billing/runs/preview.js';
import { addPeriods } from '../../core/dates.js';
import { count, dollars, monthName, shortMonth, withCommas } from '../../core/words.js';
import { periodFilter } from '../filters.js';
import { mayPost } from '../guard.js';
import { link, queryOf, read, type App, type Request } from '../request.js';
import { BarChart } from '../ui/chart.js';
import { Field, Hidden, Tick } from '../ui/fields.js';
import { page, PostForm, type Markup } from '../ui/layout.js';
import { Badge, Card, Table } from '../ui/parts.js';

function Steps({ month, needsApproval }: { month: Month; needsApproval: boolean }): Markup {
  const { reads, heldAccounts, proposal, run } = month;
  const preview = proposal?.detail as Preview | undefined;
  const steps: [name: string, figure: string, isDone: boolean][] = [
    ['Reads in', withCommas(reads), reads > 0],
    [
      'Held',
      (proposal ?? run ?? heldAccounts > 0) ? count(heldAccounts, 'account') : 'Not checked',
      heldAccounts === 0 && Boolean(proposal ?? run),
    ],
    ['Previewed', preview ? dollars(preview.total) : run ? 'Skipped' : 'Not yet', Boolean(preview)],
    ['Approved', proposal?.approved_by ?? (needsApproval ? 'Not yet' : 'Not required'), Boolean(proposal?.approved_by)],
    ['Posted', run ? count(run.billed, 'bill') : 'Not yet', run?.state === 'complete'],
  ];
  return (
    <ol class="steps">
      {steps.map(([name, figure, isDone]) => (
        <li class={isDone ? 'done' : undefined}>
          <span>{name}</span>
          <strong>{figure}</strong>
        </li>
      ))}
    </ol>
  );
}

function Next({ c, month }: { c: Request; month: Month }): Markup {
  const { period, group, proposal, run, heldAccounts, earlierOwed, next } = month;
  const steps: Record<NextStep, [advice: string, action?: string, path?: string]> = {
    'import-accounts': [
      'There are no accounts yet. Start with the accounts file.',
      'Upload accounts',
      '/upload?kind=accounts',
    ],
    'import-reads': ['No reads for this period have come in.', 'Upload reads', '/upload'],
    preview: ['Preview the run. That checks every account and posts nothing.'],
    approve: [
      `Someone other than ${proposal?.actor} must approve the preview.`,
      'Review the preview',
      `/proposals/${proposal?.id}`,
    ],
    post: ['The preview is ready to post.', 'Review and post', `/proposals/${proposal?.id}`],
    wait: ['The run is under way.', 'Watch it', `/runs/${run?.run}`],
    resume: ['Some batches failed, so the run is incomplete.', 'See why', `/runs/${run?.run}`],
    exceptions: [
      `${count(heldAccounts, 'account')} held. Deal with the exceptions, then preview again.`,
      'Work through exceptions',
      link('/exceptions', { period, group }),
    ],
    done: ['Every account that is due is billed.', 'Print the bills', link('/bills.pdf', { period, group })],
  };
  const [advice, action, path] = steps[next];
  const mayUpload = mayPost(c.var.user?.role, '/upload');
  return (
    <Card title="Next step">
      <p>{advice}</p>
      {path && (mayUpload || !path.startsWith('/upload')) && (
        <p>
          <a class="button" href={path}>
            {action}
          </a>
        </p>
      )}
      {next !== 'import-accounts' && (
        <PostForm c={c} action="/preview" class="stack">
          <Hidden values={{ period, group }} />
          <Field label="Bill date, if not today" name="billDate" type="date" />
          <Tick name="catchUp" label="Also bill what earlier periods owe" />
          <Tick name="acceptWarnings" label="Also bill accounts that have only warnings" />
          <button class={next === 'preview' ? undefined : 'secondary'}>Preview the run</button>
        </PostForm>
      )}
      <p class="actions">
        {mayUpload && <a href="/upload">Upload a file</a>}
        {heldAccounts > 0 && <a href={link('/exceptions', { period, group })}>Exceptions</a>}
        {earlierOwed > 0 && (
          <a href={link('/exceptions', { group })}>{count(earlierOwed, 'exception')} of earlier periods</a>
        )}
        {run && <a href={link('/bills', { period, group })}>Bills of this period</a>}
        {month.groups.length === 0 && <a href="/lists/group-list">Billing groups</a>}
        {month.markedBills > 0 && <a href="/rebill">{count(month.markedBills, 'bill')} to rebill</a>}
      </p>
    </Card>
  );
}

const GROUP_STATES: Readonly<Record<NextStep, string>> = {
  'import-accounts': 'no accounts',
  'import-reads': 'to run',
  preview: 'to run',
  approve: 'to approve',
  post: 'to post',
  wait: 'running',
  resume: 'incomplete',
  exceptions: 'held',
  done: 'complete',
};

function stateOf({ isDue, next }: GroupProgress): string {
  const state = GROUP_STATES[next];
  return !isDue && (state === 'to run' || state === 'complete') ? 'not due' : state;
}

function Groups({ month }: { month: Month }): Markup {
  const { period, groups } = month;
  return (
    <Card title="Groups">
      <Table
        label="Groups"
        columns={['group', 'billed_in', 'accounts', 'held', 'approved_by', 'last_run', 'state']}
        rows={groups}
        cells={{
          group: ({ group }) => <a href={link('/', { period, group })}>{group}</a>,
          held: ({ heldAccounts }) => withCommas(heldAccounts),
          approved_by: ({ proposal }) => proposal?.approved_by,
          last_run: ({ run }) => run && <a href={`/runs/${run.run}`}>Run {run.run}</a>,
          state: (row) => <Badge text={stateOf(row)} />,
        }}
      />
      <p class="actions">
        {month.group && <a href={link('/', { period })}>All groups together</a>}
        <a href="/lists/group-list">Add or change a group</a>
      </p>
    </Card>
  );
}

function Revenue({ month }: { month: Month }): Markup {
  const bars = month.revenue.map(({ period, revenue }) => ({
    label: shortMonth(period),
    title: `${monthName(period)}: ${revenue ? dollars(revenue) : 'not billed'}`,
    value: Number(revenue ?? 0),
    isMarked: period === month.period,
  }));
  return (
    <Card title="Billed by period">
      {bars.some((bar) => bar.value > 0) ? (
        <BarChart
          title="Billed by period"
          bars={bars}
          prefix="$"
          legend={{ marked: bars.at(-1)?.title, plain: 'The twelve periods before' }}
        />
      ) : (
        <p class="empty">Nothing has been billed in this period or the twelve before it.</p>
      )}
    </Card>
  );
}

export function monthRoutes(app: App): void {
  app.get('/', (c) =>
    read(c, async (session, utility) => {
      const month = await loadMonth(session, utility, queryOf(c, periodFilter));
      const { group } = month;
      const before = addPeriods(month.period, -1);
      const after = addPeriods(month.period, 1);
      return page(c, group ? `${monthName(month.period)}, group ${group}` : monthName(month.period), [
        <p class="actions lead">
          <span>{utility.name}</span>
          <a href={link('/', { period: before, group })}>← {monthName(before)}</a>
          <a href={link('/', { period: after, group })}>{monthName(after)} →</a>
        </p>,
        <Steps month={month} needsApproval={utility.settings.require_run_approval} />,
        month.groups.length > 0 && <Groups month={month} />,
        <div class="columns">
          <Next c={c} month={month} />
          <Revenue month={month} />
        </div>,
      ]);
    }),
  );
}
