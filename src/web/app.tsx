import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { secureHeaders } from 'hono/secure-headers';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { readFileSync } from 'node:fs';
import { messageOf, OutfallError } from '../core/errors.js';
import { isConnectionFault } from '../db/database.js';
import { ApprovalNeeded } from '../office/approvals.js';
import { NotFound } from '../office/context.js';
import { packagePath } from '../package-root.js';
import type { Crew } from '../workers/crew.js';
import type { Logger } from '../workers/log.js';
import { apiRoutes } from './api.js';
import { guard } from './guard.js';
import { monitoringRoutes } from './monitoring.js';
import { accountRoutes } from './pages/accounts.js';
import { auditRoutes } from './pages/audit.js';
import { averageRoutes } from './pages/averages.js';
import { billRoutes } from './pages/bills.js';
import { bookRoutes } from './pages/books.js';
import { calculatorRoutes } from './pages/calculator.js';
import { collectionRoutes } from './pages/collections.js';
import { correctionRoutes } from './pages/corrections.js';
import { exceptionRoutes } from './pages/exceptions.js';
import { fileRoutes } from './pages/files.js';
import { formRoutes } from './pages/forms.js';
import { listRoutes } from './pages/lists.js';
import { monthRoutes } from './pages/month.js';
import { proposalRoutes } from './pages/proposals.js';
import { reconcileRoutes } from './pages/reconcile.js';
import { reportRoutes } from './pages/reports.js';
import { runRoutes } from './pages/runs.js';
import { setupRoutes, welcomeRoutes } from './pages/setup.js';
import { signInRoutes } from './pages/sign-in.js';
import { studyRoutes } from './pages/study.js';
import { tariffRoutes } from './pages/tariff.js';
import { uploadRoutes } from './pages/upload.js';
import { winterReviewRoutes } from './pages/winter-review.js';
import { done, type App, type ConsoleEnv, type Request } from './request.js';
import { page } from './ui/layout.js';
import { Worded } from './ui/viewer.js';

const ASSETS = { 'console.css': 'text/css', 'console.js': 'text/javascript', 'icon.svg': 'image/svg+xml' };
const ROUTES = [
  signInRoutes,
  monthRoutes,
  setupRoutes,
  formRoutes,
  listRoutes,
  fileRoutes,
  bookRoutes,
  collectionRoutes,
  uploadRoutes,
  exceptionRoutes,
  proposalRoutes,
  runRoutes,
  averageRoutes,
  winterReviewRoutes,
  accountRoutes,
  correctionRoutes,
  billRoutes,
  auditRoutes,
  reportRoutes,
  reconcileRoutes,
  tariffRoutes,
  calculatorRoutes,
  studyRoutes,
  apiRoutes,
  monitoringRoutes,
];

const NONE = ["'none'"];
const SELF = ["'self'"];
const HEADERS = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: NONE,
    styleSrc: SELF,
    scriptSrc: SELF,
    imgSrc: SELF,
    connectSrc: SELF,
    formAction: SELF,
    baseUri: NONE,
    frameAncestors: NONE,
  },
  referrerPolicy: 'same-origin',
  strictTransportSecurity: false,
  xFrameOptions: 'DENY',
});

function describeFailure(error: unknown): [ContentfulStatusCode, string] | undefined {
  if (error instanceof HTTPException) return [error.status, error.message];
  if (isConnectionFault(error))
    return [503, 'The database is not answering. Nothing half-done was kept. Try again in a moment.'];
  return error instanceof OutfallError ? [error instanceof NotFound ? 404 : 400, error.message] : undefined;
}

function failure(c: Request, status: ContentfulStatusCode, message: string): Response | Promise<Response> {
  if (/^\/(api\/|metrics)/.test(c.req.path)) return c.json({ error: message }, status);
  const content = [
    <p class="notice problem verbatim" role="alert">
      <Worded text={message} />
    </p>,
    <p class="actions">
      <a href="/" data-back>
        Go back
      </a>
    </p>,
  ];
  return page(c, status === 404 ? 'Not found' : 'That was not done', content, status);
}

/** `uploads` is a private folder for files on their way in, and for their rejected rows. `welcomeKey` lets the first user in. */
export function createApp(crew: Crew, log: Logger, uploads: string, welcomeKey?: string): App {
  const app = new Hono<ConsoleEnv>();
  app.use(HEADERS, async (c, next) => {
    c.set('context', crew.context);
    c.set('crew', crew);
    c.set('uploads', uploads);
    c.header('cache-control', 'no-store');
    await next();
  });
  app.use(guard);
  for (const [name, type] of Object.entries(ASSETS)) {
    const text = readFileSync(packagePath(`assets/${name}`), 'utf8');
    app.get(`/assets/${name}`, (c) =>
      c.body(text, 200, { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'max-age=300' }),
    );
  }
  for (const addRoutes of ROUTES) addRoutes(app);
  welcomeRoutes(app, welcomeKey);

  app.notFound((c) => failure(c, 404, 'There is no such page.'));
  app.onError((error, c) => {
    if (error instanceof ApprovalNeeded)
      return done(
        c,
        `/proposals/${error.proposal}`,
        "This needs a second person's approval, so nothing was posted yet.",
      );
    const expected = describeFailure(error);
    if (!expected)
      log.error(
        { method: c.req.method, route: c.req.routePath, error: error.stack ?? messageOf(error) },
        'request failed',
      );
    return failure(
      c,
      ...(expected ?? [500, "Something went wrong, and nothing half-done was kept. The server's log has the details."]),
    );
  });
  return app;
}
