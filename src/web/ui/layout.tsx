import { deleteCookie, getCookie } from 'hono/cookie';
import { raw } from 'hono/html';
import type { Child } from 'hono/jsx';
import type { JSX } from 'hono/jsx/jsx-runtime';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { mayPost } from '../guard.js';
import type { Request } from '../request.js';

export type Markup = JSX.Element;

const SECTIONS = {
  Month: '/',
  Exceptions: '/exceptions',
  Approvals: '/proposals',
  Accounts: '/accounts',
  Averages: '/averages',
  Bills: '/bills',
  Audit: '/audit',
  Reports: '/reports',
  Tariff: '/tariff',
  Calculator: '/calculator',
  Study: '/study',
};

interface FormProps {
  readonly c: Request;
  readonly action: string;
  readonly hasFile?: boolean;
  readonly class?: string;
  readonly children: Child;
}

/** A form that posts, with its CSRF token. It is left out for a role that may not send it. */
export function PostForm({ c, action, hasFile, class: className, children }: FormProps): Markup {
  if (!mayPost(c.var.user?.role, action)) return <></>;
  return (
    <form method="post" action={action} class={className} enctype={hasFile ? 'multipart/form-data' : undefined}>
      <input type="hidden" name="csrf" value={c.var.csrfToken} />
      {children}
    </form>
  );
}

function Navigation({ c }: { c: Request }): Markup {
  const { user } = c.var;
  const section = `/${c.req.path.split('/')[1]}`;
  return (
    <>
      <nav aria-label="Sections">
        {Object.entries(SECTIONS).map(([name, path]) => (
          <a href={path} aria-current={path === section ? 'page' : undefined}>
            {name}
          </a>
        ))}
      </nav>
      <PostForm c={c} action="/sign-out" class="who">
        <span>{user?.name === user?.role ? user?.name : `${user?.name}, ${user?.role}`}</span>
        <button class="quiet">Sign out</button>
      </PostForm>
    </>
  );
}

export function page(
  c: Request,
  title: string,
  content: Child,
  status: ContentfulStatusCode = 200,
): Response | Promise<Response> {
  const notice = getCookie(c, 'notice');
  if (notice) deleteCookie(c, 'notice', { path: '/' });
  return c.html(
    <>
      {raw('<!doctype html>')}
      <html lang="en">
        <head>
          <meta charset="utf-8" />
          <meta name="viewport" content="width=device-width, initial-scale=1" />
          <title>{`${title} · Outfall`}</title>
          <link rel="icon" href="/assets/icon.svg" />
          <link rel="stylesheet" href="/assets/console.css" />
          <script src="/assets/console.js" defer />
        </head>
        <body>
          <header>
            <a class="skip" href="#content">
              Skip to the content
            </a>
            <span class="brand">Outfall</span>
            {c.var.user && <Navigation c={c} />}
          </header>
          <main id="content" class={c.var.user ? undefined : 'narrow'}>
            {notice && (
              <p class="notice" role="status">
                {notice}
              </p>
            )}
            <h1>{title}</h1>
            {content}
          </main>
        </body>
      </html>
    </>,
    status,
  );
}
