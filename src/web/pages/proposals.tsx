import * as z from 'zod';
import type { ProposedAverages } from '../../billing/averages/approval.js';
import type { RebillPlan } from '../../billing/corrections/rebill-plan.js';
import { checkPeriod } from '../../billing/runs/check.js';
import { describeEarlier } from '../../billing/runs/earlier.js';
import { billsToPost, previewRun, type Preview } from '../../billing/runs/preview.js';
import { startRun } from '../../billing/runs/start.js';
import { OutfallError } from '../../core/errors.js';
import { count, dollars, monthName, sentenceCase, withCommas } from '../../core/words.js';
import { approve, loadProposal, recentProposals, type Proposal } from '../../office/approvals.js';
import { submissionBehind, type Submission } from '../../use-cases/submissions.js';
import { done, fields, formOf, idOf, link, read, type App, type Request } from '../request.js';
import { page, PostForm, type Markup } from '../ui/layout.js';
import { Card, Facts, Sentences, Table } from '../ui/parts.js';
import { RebillTable } from '../ui/priced.js';
import { LocalTime } from '../ui/viewer.js';
import { reviewPath } from './winter-review.js';

const previewForm = z.object({
  period: fields.period,
  group: fields.text.optional(),
  billDate: fields.date.optional(),
  catchUp: fields.ticked,
  acceptWarnings: fields.ticked,
});

interface DecisionProps {
  readonly c: Request;
  readonly proposal: Proposal;
  readonly needsApproval: boolean;
  readonly form: Submission | undefined;
}

function Decision({ c, proposal, needsApproval, form }: DecisionProps): Markup {
  const { id, actor, approved_by: approver, kind } = proposal;
  const name = c.var.user?.name;
  if (form?.outcome) return <p class="hint">It has been posted.</p>;
  const mayBeResumed = form !== undefined && approver !== null && approver !== name;
  const isWaiting = needsApproval && !approver;
  const mayBePosted = kind === 'run' && !isWaiting && !(needsApproval && approver === name);
  return (
    <div class="row">
      {!approver && actor.toLowerCase() !== name && (
        <PostForm c={c} action={`/proposals/${id}/approve`}>
          <button class={isWaiting ? undefined : 'secondary'}>Approve</button>
        </PostForm>
      )}
      {mayBePosted && (
        <PostForm c={c} action={`/proposals/${id}/post`}>
          <button>Post {count(billsToPost(proposal.detail as Preview), 'bill')}</button>
        </PostForm>
      )}
      {mayBeResumed && (
        <PostForm c={c} action={`/proposals/${id}/resume`}>
          <button>Review and post</button>
        </PostForm>
      )}
      {isWaiting && <p class="hint">An approver other than {actor} must approve this before it is posted.</p>}
      {approver && kind === 'averages' && (
        <p class="hint">They are approved, for someone other than {approver} to bill.</p>
      )}
      {approver && !mayBePosted && !mayBeResumed && kind !== 'averages' && (
        <p class="hint">
          It is approved. Someone other than {approver} can now post it
          {kind === 'run' || form ? '' : ', by doing it again as before'}.
        </p>
      )}
    </div>
  );
}

function PreviewDetail({ preview }: { preview: Preview }): Markup {
  return (
    <>
      <div class="columns even">
        <Card title="Against the period before">
          <Table
            label="Revenue by schedule"
            columns={['schedule', 'bills', 'revenue', 'previous', 'percent', 'tax']}
            rows={preview.schedules}
            empty="There is nothing to bill."
          />
        </Card>
        <Card title="Largest changes">
          <Table
            label="Largest changes"
            columns={['account', 'previous', 'total', 'change']}
            rows={preview.largestChanges}
            empty="No bill differs from one of the period before."
          />
        </Card>
      </div>
      {preview.letThrough && preview.letThrough.length > 0 && (
        <Card title="The largest bills whose warnings are accepted">
          <Table
            label="Accepted warnings"
            columns={['account', 'period', 'total', 'warnings']}
            rows={preview.letThrough}
          />
        </Card>
      )}
      {preview.held > 0 && (
        <Card title="Held">
          <Table label="Held accounts" columns={['account', 'code', 'message']} rows={preview.firstHolds} />
          <p class="actions">
            <a href={link('/exceptions', { period: preview.period })}>Work through the exceptions</a>
          </p>
        </Card>
      )}
    </>
  );
}

export function proposalRoutes(app: App): void {
  app.get('/proposals', async (c) => {
    const rows = (await read(c, (session) => recentProposals(session))).map((it) => ({ ...it, proposed_by: it.actor }));
    const cells = {
      summary: (row: Proposal): Markup => <a href={`/proposals/${row.id}`}>{sentenceCase(row.summary)}</a>,
    };
    const empty =
      'Nothing has been proposed. Previews of runs, averages, and large rebills and adjustments, appear here.';
    return page(
      c,
      'Approvals',
      <Table
        label="Proposals"
        columns={['summary', 'at', 'proposed_by', 'approved_by', 'run_since']}
        rows={rows}
        cells={cells}
        empty={empty}
      />,
    );
  });

  app.get('/proposals/:id', (c) =>
    read(c, async (session, { settings }) => {
      const proposal = await loadProposal(session, idOf(c));
      const preview = proposal.kind === 'run' ? (proposal.detail as Preview) : undefined;
      const form = await submissionBehind(session, proposal.id);
      const figures = preview && {
        'New bills': withCommas(preview.bills),
        Total: dollars(preview.total),
        ...(preview.group && { Group: preview.group }),
        'Bill date': preview.billDate ?? 'The day it is posted',
        Held: withCommas(preview.held),
        Warnings: preview.acceptWarnings ? 'Accepted' : 'Hold the account',
      };
      return page(c, preview ? `Preview of ${monthName(preview.period)}` : `Proposed ${proposal.kind}`, [
        <section class="card">
          {!preview && <p>{sentenceCase(proposal.summary)}.</p>}
          {proposal.kind === 'averages' && (
            <p>
              <a href={reviewPath(proposal.detail as ProposedAverages)}>See the review</a>
            </p>
          )}
          {form && <Sentences sentences={form.preview.sentences.map((it) => `Once posted: ${it}`)} />}
          <Facts
            facts={{
              ...figures,
              Proposed: (
                <>
                  {proposal.actor}, <LocalTime instant={proposal.at} />
                </>
              ),
              'Approved by': proposal.approved_by ?? 'No one',
            }}
          />
          <Sentences sentences={describeEarlier(preview?.earlier ?? [], 'It also catches up')} />
          <Decision c={c} form={form} proposal={proposal} needsApproval={!preview || settings.require_run_approval} />
        </section>,
        preview && <PreviewDetail preview={preview} />,
        proposal.kind === 'rebill' && <RebillTable rows={(proposal.detail as RebillPlan).rows} />,
      ]);
    }),
  );

  app.post('/preview', async (c) => {
    const request = await formOf(c, previewForm);
    await checkPeriod(c.var.context, request.period, request.group);
    return c.redirect(`/proposals/${(await previewRun(c.var.context, request)).proposal}`, 303);
  });

  app.post('/proposals/:id/approve', async (c) => {
    const { id } = await approve(c.var.context, idOf(c));
    return done(c, `/proposals/${id}`, 'Approved.');
  });

  app.post('/proposals/:id/post', async (c) => {
    const { kind, detail, digest } = await read(c, (session) => loadProposal(session, idOf(c)));
    if (kind !== 'run') throw new OutfallError('Only a run is posted from here.');
    const { period, group, catchUp, billDate, acceptWarnings } = detail as Preview;
    return c.redirect(
      `/runs/${await startRun(c.var.context, { period, group, catchUp, billDate, acceptWarnings, digest })}`,
      303,
    );
  });
}
