import { text } from 'node:stream/consumers';
import { Argument, Option, type Command } from 'commander';
import type { Environment } from '../../db/open.js';
import type { Context } from '../../utility/context.js';
import { addUser, issueToken, newSecret, ROLES, setPassword, setRole, USERS, type Role } from '../../utility/users.js';
import { environmentOf, printQuery, stopSignal, withContext, withCrew } from '../connect.js';
import { asId, asPort, formatOption, withExample } from '../options.js';
import { note, say } from '../terminal.js';

const LOOPBACK = '127.0.0.1';

async function serveUntilStopped(
  context: Context,
  environment: Environment,
  host: string,
  port: number,
  greeting: readonly string[],
): Promise<void> {
  const { serveConsole } = await import('../../web/server.js');
  const signal = stopSignal();
  await withCrew({ ...context, progress: undefined }, environment, 'warn', (crew, log) =>
    serveConsole({ crew, log, host, port, signal, onListening: (url) => say(`The console is at ${url}`, ...greeting) }),
  );
}

export async function serveDemo(context: Context, environment: Environment, port: number): Promise<void> {
  const password = newSecret(12);
  for (const role of ROLES) await addUser(context, { name: role, role }, password);
  await serveUntilStopped(context, environment, LOOPBACK, port, [
    `Sign in as clerk, approver or auditor, with the password ${password}`,
    'Press Ctrl-C to stop.',
  ]);
}

export function serve(command: Command): void {
  withExample(command, 'serve --port 8080')
    .option('--port <port>', 'the port', asPort, 8080)
    .option('--host <address>', 'the address to listen on; put HTTPS in front of any but loopback', LOOPBACK)
    .action(({ host, port }: { host: string; port: number }) =>
      withContext(command, async (context) => {
        if ((await context.database.rows(USERS)).length === 0)
          note('No one can sign in yet. Add a user with "outfall user add NAME --role clerk".');
        await serveUntilStopped(context, environmentOf(command), host, port, []);
      }),
    );
}

/** A password is never an argument, where other users and the shell's history could see it. */
async function withPassword(
  fromInput: boolean | undefined,
  use: (password: string) => Promise<void>,
  done: string,
): Promise<void> {
  const password = fromInput ? (await text(process.stdin)).replace(/\r?\n$/, '') : newSecret(15);
  await use(password);
  await say(done, ...(fromInput ? [] : [`The password, which is shown only now: ${password}`]));
}

export function user(command: Command): void {
  const sub = (usage: string, summary: string, example: string): Command =>
    withExample(command.command(usage).description(summary), `user ${example}`);
  const fromInput = (): Option =>
    new Option('--password-stdin', 'read the password from standard input, instead of making one');
  withExample(command, 'user add mreyes --role clerk');

  sub('add <name>', 'Add a user', 'add mreyes --role clerk')
    .addOption(
      new Option('--role <role>', 'an approver may also do all that a clerk may; an auditor may only read')
        .choices(ROLES)
        .makeOptionMandatory(),
    )
    .addOption(fromInput())
    .action((name: string, { role, passwordStdin }: { role: Role; passwordStdin?: boolean }) =>
      withPassword(
        passwordStdin,
        (password) => withContext(command, (context) => addUser(context, { name, role }, password)),
        `Added ${name} as ${role}.`,
      ),
    );
  sub('list', 'List the users', 'list')
    .addOption(formatOption())
    .action((_, list: Command) => printQuery(list, ['name', 'role', 'disabled'], USERS));
  sub('role <name>', "Change a user's role", 'role mreyes approver')
    .addArgument(new Argument('<role>').choices(ROLES))
    .action((name: string, role: Role) =>
      withContext(command, (context) => setRole(context, { name, role })).then(() => say(`${name} is now ${role}.`)),
    );
  sub('password <name>', 'Set a new password, which also enables the user and ends their sessions', 'password mreyes')
    .addOption(fromInput())
    .action((name: string, { passwordStdin }: { passwordStdin?: boolean }) =>
      withPassword(
        passwordStdin,
        (password) => withContext(command, (context) => setPassword(context, name, password)),
        `${name} has a new password.`,
      ),
    );
  sub('disable <name>', 'Stop a user signing in, and end their sessions and token', 'disable mreyes').action(
    (name: string) =>
      withContext(command, (context) => setPassword(context, name, undefined)).then(() => say(`${name} is disabled.`)),
  );
  sub('token <name>', "Print a new API token, which replaces the user's last", 'token reporting --days 90')
    .option('--days <days>', 'how long it lasts, up to ten years', asId, 365)
    .action(async (name: string, { days }: { days: number }) =>
      say(await withContext(command, (context) => issueToken(context, name, Math.min(days, 3650)))),
    );
}
