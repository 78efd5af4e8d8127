import type { Child } from 'hono/jsx';
import * as z from 'zod';
import { accountsByNumber } from '../../billing/accounts.js';
import { isDate } from '../../core/dates.js';
import { OutfallError } from '../../core/errors.js';
import { count } from '../../core/words.js';
import { isConnectionFault } from '../../db/database.js';
import { Session } from '../../db/session.js';
import { ApprovalNeeded } from '../../office/approvals.js';
import { noSuchAccount, NotFound } from '../../office/context.js';
import type { Typed } from '../../office/fields.js';
import type { AnyUseCase, Outcome } from '../../office/use-case.js';
import { useCaseNamed } from '../../use-cases/all.js';
import { perform, type Performed } from '../../use-cases/preview.js';
import {
  confirm,
  loadSubmission,
  Outdated,
  previewAgain,
  submissionBehind,
  submit,
  type Submission,
} from '../../use-cases/submissions.js';
import { slugOf, useCaseAt } from '../doors.js';
import { done, fields, formOf, idOf, link, ownPath, read, requireRole, type App, type Request } from '../request.js';
import { Hidden } from '../ui/fields.js';
import { Controls, fillFields, Problem, typedIn } from '../ui/form.js';
import { page, PostForm, type Markup } from '../ui/layout.js';
import { accountPath, Card, Facts, Sentences, Table } from '../ui/parts.js';
import { Worded } from '../ui/viewer.js';
/** Every use case has the same three pages: its form, its preview and its outcome. */

type Page = Response | Promise<Response>;

function allowed(c: Request, useCase: AnyUseCase | undefined): AnyUseCase {
  if (!useCase) throw new NotFound('There is no such page.');
  requireRole(c, useCase.role);
  return useCase;
}

function textsOf(typed: Typed): Record<string, string> {
  return Object.fromEntries(
    Object.entries(typed).filter((pair): pair is [string, string] => typeof pair[1] === 'string' && pair[1] !== ''),
  );
}

/** So that nobody posts to an account whose number they have mistyped. */
async function describeAccount(session: Session, account: unknown): Promise<Child> {
  if (typeof account !== 'string') return undefined;
  const holder = (await accountsByNumber(session, [account])).get(account);
  if (!holder) return undefined;
  return (
    <p class="lead">
      <a href={accountPath(account)}>Account {account}</a>
      {[holder.name, holder.address].map((it) => it && ` · ${it}`)}
    </p>
  );
}

function formPage(c: Request, useCase: AnyUseCase, typed: Typed, problem?: string): Promise<Response> {
  return read(c, async (session, utility) => {
    const { fields: asked, askFirst = [], title, about, isSecret, defaults } = useCase;
    const given = textsOf(typed);
    const path = `/do/${slugOf(useCase)}`;
    if (given.date && !isDate(given.date)) delete given.date;
    const scene = { session, utility, given };
    const holder = await describeAccount(session, given.account);
    const isUnknown = askFirst.includes('account') && given.account !== undefined && !holder;
    const isStarting = isUnknown || askFirst.some((name) => given[name] === undefined);
    const shown = Object.entries(asked).filter(([name]) => askFirst.includes(name) === isStarting);
    const values = isStarting || problem ? typed : { ...(await defaults?.(scene)), ...typed };
    const controls = <Controls filled={await fillFields(Object.fromEntries(shown), scene, values)} />;
    const carried = Object.entries(given).filter(
      ([name]) =>
        !shown.some(([other]) => other === name) && (isStarting || askFirst.includes(name) || name === 'only'),
    );
    const hidden = <Hidden values={{ ...Object.fromEntries(carried), back: c.var.back ?? undefined }} />;
    const chosen = askFirst
      .filter((name) => name !== 'account')
      .map((name): [string, string] => [asked[name]?.label ?? name, given[name] ?? '']);
    const form = isStarting ? (
      <form action={path} class="card form">
        {hidden}
        {controls}
        <p class="buttons">
          <button>Continue</button>
        </p>
      </form>
    ) : (
      <PostForm c={c} action={path} class="card form" hasFile={shown.some(([, field]) => field.control === 'files')}>
        {hidden}
        {chosen.length > 0 && <Facts facts={Object.fromEntries(chosen)} />}
        {controls}
        <p class="buttons">
          <button>{isSecret ? title : 'Preview'}</button>
        </p>
      </PostForm>
    );
    const message = isUnknown ? noSuchAccount(given.account ?? '').message : problem;
    return page(
      c,
      title,
      [
        holder,
        about && (
          <p>
            <Worded text={about} />
          </p>
        ),
        <Problem message={message} />,
        form,
      ],
      problem ? 400 : 200,
    );
  });
}

function Effects({ performed }: { performed: Outcome & Partial<Performed> }): Markup {
  const { sentences, table, balances = [], accountsChanged = 0 } = performed;
  return (
    <>
      <Sentences sentences={sentences} />
      {table && table.rows.length > 0 && <Table label="Details" {...table} rows={table.rows.slice(0, 500)} />}
      {balances.length > 0 && [
        <h3>Balances</h3>,
        <Table label="Balances" columns={['account', 'was', 'change', 'now']} rows={balances} />,
      ]}
      {accountsChanged > balances.length && (
        <p class="hint">And {count(accountsChanged - balances.length, 'more account')}.</p>
      )}
    </>
  );
}

function Preview({
  c,
  submission: { token, preview, proposal_id: proposal, back },
}: {
  c: Request;
  submission: Submission;
}): Markup {
  return (
    <Card title="Nothing is stored yet. Once you confirm, the record will read:">
      <Effects performed={preview} />
      {proposal && (
        <p class="hint">
          It needs the approval of <a href={`/proposals/${proposal}`}>proposal {proposal}</a>.
        </p>
      )}
      <PostForm c={c} action={`/forms/${token}`} class="buttons">
        <Hidden values={{ digest: preview.digest }} />
        <button>Confirm</button>
        <a class="button secondary" href={`/forms/${token}/edit`}>
          Change it
        </a>
        <a href={back ?? '/'}>Cancel</a>
      </PostForm>
    </Card>
  );
}

function Done({
  useCase,
  outcome,
  back,
  typed,
}: {
  useCase: AnyUseCase;
  outcome: Outcome;
  back?: string | null;
  typed: Typed;
}): Markup {
  const account = outcome.account ?? textsOf(typed).account;
  const isOnward = account !== undefined && back !== accountPath(account);
  return (
    <section class="card">
      <p class={outcome.isPartial ? 'notice problem' : 'notice'} role="status">
        {outcome.isPartial ? 'Done, but not all of it could be.' : 'Done.'}
      </p>
      <Effects performed={outcome} />
      <p class="buttons">
        {outcome.receipt && (
          <a class="button" href={`/receipts/${outcome.receipt}/pdf`}>
            Print the receipt
          </a>
        )}
        {outcome.bankFile && (
          <a class="button" href={link('/ach-file', { file: outcome.bankFile })}>
            Download the bank file
          </a>
        )}
        {back && (
          <a class="button secondary" href={back}>
            Go back
          </a>
        )}
        {isOnward && (
          <a class="button secondary" href={accountPath(account)}>
            Go to account {account}
          </a>
        )}
        <a href={`/do/${slugOf(useCase)}`}>Do another</a>
      </p>
    </section>
  );
}

async function opened(c: Request): Promise<[Submission, AnyUseCase]> {
  const { database, actor } = c.var.context;
  const submission = await database.connect((session) => loadSubmission(session, actor, c.req.param('token') ?? ''));
  c.set('back', submission.back);
  return [submission, allowed(c, useCaseNamed(submission.use_case))];
}

/** A refusal brings the form back, with what was typed. */
async function orFormAgain(c: Request, useCase: AnyUseCase, typed: Typed, work: () => Page): Promise<Response> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof OutfallError) || error instanceof ApprovalNeeded || isConnectionFault(error)) throw error;
    return formPage(c, useCase, typed, error.message);
  }
}

export function formRoutes(app: App): void {
  app.get('/do/:slug', (c) => {
    const { back, ...given } = c.req.query();
    c.set('back', ownPath(back));
    return formPage(c, allowed(c, useCaseAt(c.req.param('slug'))), textsOf(given));
  });

  app.post('/do/:slug', async (c) => {
    const useCase = allowed(c, useCaseAt(c.req.param('slug')));
    const sent = await c.req.parseBody();
    const typed = { only: sent.only, ...(await typedIn(useCase.fields, sent)) };
    const back = ownPath(sent.back) ?? null;
    c.set('back', back);
    return orFormAgain(c, useCase, typed, async () => {
      if (!useCase.isSecret) return c.redirect(`/forms/${await submit(c.var.context, useCase, typed, back)}`, 303);
      const outcome = await perform(useCase, c.var.context, typed);
      return page(c, useCase.title, <Done useCase={useCase} outcome={outcome} back={back} typed={typed} />);
    });
  });

  app.get('/forms/:token', async (c) => {
    const [submission, useCase] = await opened(c);
    const { outcome, typed, back } = submission;
    const holder = await read(c, (session) => describeAccount(session, typed.account));
    return page(c, useCase.title, [
      holder,
      outcome ? (
        <Done useCase={useCase} outcome={outcome} back={back} typed={typed} />
      ) : (
        <Preview c={c} submission={submission} />
      ),
    ]);
  });

  app.get('/forms/:token/edit', async (c) => {
    const [{ typed }, useCase] = await opened(c);
    return formPage(c, useCase, typed);
  });

  app.post('/forms/:token', async (c) => {
    const [{ token, typed }, useCase] = await opened(c);
    return orFormAgain(c, useCase, typed, async () => {
      try {
        await confirm(c.var.context, useCase, token, (await formOf(c, z.object({ digest: fields.text }))).digest);
        return c.redirect(`/forms/${token}`, 303);
      } catch (error) {
        if (!(error instanceof Outdated)) throw error;
        await previewAgain(c.var.context, useCase, token, typed);
        return done(c, `/forms/${token}`, error.message);
      }
    });
  });

  app.post('/proposals/:id/resume', async (c) => {
    const submission = await read(c, (session) => submissionBehind(session, idOf(c)));
    if (!submission || submission.outcome) throw new OutfallError('Nothing is waiting to be posted for this proposal.');
    const useCase = allowed(c, useCaseNamed(submission.use_case));
    return c.redirect(
      `/forms/${await submit(c.var.context, useCase, submission.typed, submission.back, idOf(c))}`,
      303,
    );
  });
}
