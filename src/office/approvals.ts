import { OutfallError } from '../core/errors.js';
import type { ProposalKind } from '../db/office-schema.js';
import { db, type Session } from '../db/session.js';
import { sha256 } from '../db/sha256.js';
import { textAt } from '../db/sql.js';
import { changing, NotFound, type Context } from './context.js';

/** Approval is of a digest of the result, so it lapses by itself when the result changes. */

export interface Proposed {
  readonly kind: ProposalKind;
  readonly subject: string;
  readonly digest: string;
  readonly summary: string;
  readonly detail: object;
}

export interface Proposal extends Proposed {
  readonly id: number;
  readonly at: string;
  readonly actor: string;
  readonly approved_by: string | null;
  /** For a preview of a run, the first run of its accounts that came after it. */
  readonly run_since: number | null;
}

export interface Approval {
  readonly id: number;
  readonly approved_by: string;
}

export class ApprovalNeeded extends OutfallError {
  constructor(
    readonly proposal: number,
    summary: string,
  ) {
    super(
      `This needs a second person's approval: ${summary}. Nothing was posted. Ask them to run "outfall approve ${proposal}", then do this again.`,
    );
  }
}

export async function propose(
  session: Session,
  actor: string,
  { kind, subject, digest, summary, detail }: Proposed,
): Promise<number> {
  const filed = db.selectFrom('proposals').select('id').where('digest', '=', digest);
  // Looked for first, because an insert that does nothing would still use up a number.
  const known = await session.first(filed);
  if (known) return known.id;
  await session.run(
    db
      .insertInto('proposals')
      .values({ actor, kind, subject, digest, summary, detail: JSON.stringify(detail) })
      .onConflict((conflict) => conflict.doNothing()),
  );
  return (await session.one(filed)).id;
}

/** The approval that lets `actor` post this. Without one it files a proposal, which outlasts the refusal that it throws. */
export async function requireApproval(
  context: Context,
  session: Session,
  proposed: Proposed,
): Promise<Approval | undefined> {
  if (context.isPreview) return undefined;
  const approvals = await session.rows(
    db.selectFrom('approvals').select(['id', 'approved_by']).where('digest', '=', proposed.digest),
  );
  const approval = approvals.find((it) => it.approved_by.toLowerCase() !== context.actor.toLowerCase());
  if (approval) return approval;
  if (approvals.length > 0) throw new OutfallError('You approved this, so someone else must post it.');
  const id = await context.database.apart.connect((other) => propose(other, context.actor, proposed));
  throw new ApprovalNeeded(id, proposed.summary);
}

/** For an act that can be repeated. Its approval lapses at the next event with this action, so it serves only once. */
export async function requireApprovalOnce(
  context: Context,
  session: Session,
  action: string,
  proposed: Pick<Proposed, 'kind' | 'subject' | 'summary'>,
): Promise<Approval | undefined> {
  const { last } = await session.one(
    db
      .selectFrom('audit_events')
      .select(({ fn }) => fn.max<number | null>('seq').as('last'))
      .where('action', '=', action),
  );
  return requireApproval(context, session, {
    ...proposed,
    detail: {},
    digest: sha256(JSON.stringify([action, last, proposed])),
  });
}

const PROPOSALS = db
  .selectFrom('proposals as p')
  .selectAll('p')
  .select((eb) =>
    eb
      .selectFrom('approvals as a')
      .select(({ fn }) => fn.min('approved_by').as('approved_by'))
      .whereRef('a.digest', '=', 'p.digest')
      .as('approved_by'),
  )
  .select((eb) =>
    eb
      .selectFrom('runs as r')
      .select(({ fn }) => fn.min('r.id').as('id'))
      .where('p.kind', '=', 'run')
      .whereRef('r.period', '=', 'p.subject')
      .whereRef('r.started_at', '>', 'p.at')
      .where((run) => run.or([run('r.group_name', 'is', null), run('r.group_name', '=', textAt('p.detail', 'group'))]))
      .as('run_since'),
  );

export function recentProposals(session: Session, subject?: string): Promise<Proposal[]> {
  const proposals = subject === undefined ? PROPOSALS : PROPOSALS.where('subject', '=', subject);
  return session.rows(proposals.orderBy('id', 'desc').limit(100));
}

export async function loadProposal(session: Session, id: number): Promise<Proposal> {
  const proposal = await session.first(PROPOSALS.where('id', '=', id));
  if (!proposal) throw new NotFound(`There is no proposal ${id}. "outfall approvals" lists them.`);
  return proposal;
}

export function approve(context: Context, id: number, reason?: string): Promise<Proposal> {
  return changing(context, async (change) => {
    const proposal = await loadProposal(change.session, id);
    const { actor: proposer, digest, kind, subject, summary } = proposal;
    if (proposer.toLowerCase() === context.actor.toLowerCase()) {
      throw new OutfallError(`Proposal ${id} is your own work, so someone else must approve it.`);
    }
    if (proposal.approved_by) return proposal;
    await change.add('approvals', [{ digest, proposed_by: proposer, approved_by: context.actor }]);
    await change.record({
      actor: context.actor,
      action: `${kind}.approved`,
      summary: `Approved ${summary}, proposed by ${proposer}`,
      reason,
      ...(kind === 'run' && { period: subject }),
      ...(kind === 'adjustment' && { account: subject }),
      detail: { proposal: id, digest },
    });
    return { ...proposal, approved_by: context.actor };
  });
}
