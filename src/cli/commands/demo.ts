import { Argument, type Command } from 'commander';
import { join } from 'node:path';
import { billsQuery } from '../../audit/history.js';
import { exceptionsQuery } from '../../billing/checks/exceptions.js';
import { explainBill } from '../../billing/explain/explain.js';
import { periodRevenue, type RunStatus } from '../../billing/runs/runs.js';
import { environmentFrom } from '../../db/open.js';
import type { Session } from '../../db/session.js';
import { prepareFolder } from '../../demo/files.js';
import { billTown, type Story } from '../../demo/story.js';
import { TOWNS, type Town } from '../../demo/towns.js';
import { addPeriods } from '../../core/dates.js';
import { describeImport } from '../../ingest/import.js';
import { loadTariff } from '../../ingest/tariff-files.js';
import { initialise } from '../../office/setup.js';
import { withContext, withCrew } from '../connect.js';
import { asPort, withExample } from '../options.js';
import { describeAverages, describeBill, describeRun } from '../prose.js';
import { tableOf } from '../rows.js';
import { say } from '../terminal.js';

async function tell(session: Session, { imports, averages, runs }: Story, now: Date): Promise<string[]> {
  const last = runs.at(-1) as RunStatus;
  const [bill] = await session.rows(billsQuery({ period: last.period }));
  return [
    '== Imported',
    ...imports.map(describeImport),
    ...(averages ? ['', '== Averaged', ...describeAverages(averages)] : []),
    '',
    `== Billed ${runs[0]?.period} to ${last.period}, through the queue`,
    ...describeRun(last, await periodRevenue(session, last.period)),
    '',
    '== Held, rather than billed wrongly',
    tableOf(await session.rows(exceptionsQuery({}, now)), ['exception', 'account', 'code', 'message']),
    '',
    '== One bill, explained',
    ...describeBill(await explainBill(session, bill?.bill ?? 0)),
  ];
}

function nextSteps(name: string, { lastPeriod }: Town, folder: string, home: string): string[] {
  const quotedPath = (path: string): string => (/^[\w./\\:-]+$/.test(path) ? path : `"${path}"`);
  const program = process.env.npm_execpath ? 'npx outfall' : 'outfall';
  const commands = [
    'bills --account 001001',
    `estimate ${lastPeriod} --reason "No access to the meter"`,
    `run ${lastPeriod} --accept-warnings`,
    `import reads ${quotedPath(join(folder, 'reads-next-month.csv'))}`,
    `run ${addPeriods(lastPeriod, 1)} --dry-run`,
    'reconcile',
    'verify',
  ];
  return [
    '== Try next',
    ...commands.map((it) => `${program} --home ${quotedPath(home)} ${it}`),
    `${program} demo ${name} --serve`,
  ];
}

export function demo(command: Command): void {
  withExample(command, 'demo', 'demo smcfd --serve')
    .addArgument(
      new Argument('[tariff]', 'which utility to imitate').choices(Object.keys(TOWNS)).default('mesa-wastewater'),
    )
    .option('--dir <folder>', 'where to put its files and its database (default: outfall-demo/TARIFF)')
    .option('--serve', 'then open the web console on it')
    .option('--port <port>', 'for --serve', asPort, 8080)
    .action(
      async (
        name: string,
        { dir: folder = join('outfall-demo', name), serve, port }: { dir?: string; serve?: boolean; port: number },
      ) => {
        const town = TOWNS[name] as Town;
        const home = join(folder, 'database');
        // Made from nothing but the demo's own folder, so DATABASE_URL and REDIS_URL cannot lead it to real data.
        const environment = environmentFrom({ OUTFALL_HOME: home });
        prepareFolder(folder, home);
        await say(`A made-up town on the ${name} tariff. Its files are in ${folder}.`, '');
        await withContext(
          command,
          async (context) => {
            await initialise(context, loadTariff(name));
            const story = await withCrew(context, environment, 'error', (crew) => billTown(crew, town, folder));
            await say(...(await context.database.snapshot((session) => tell(session, story, context.now()))), '');
            if (!serve) return say(...nextSteps(name, town, folder, home));
            const { serveDemo } = await import('./serve.js');
            return serveDemo(context, environment, port);
          },
          { environment, expect: 'anything' },
        );
      },
    );
}
