// Installs the package outside the checkout from `npm pack`, and uses it as a newcomer would. With --git, from a git URL too.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Visitor } from '../test/support/visitor.js';

// A newcomer has only the programs that npm installs.
delete process.env.OUTFALL_POSTGRES_BIN;

const scratch = mkdtempSync(join(tmpdir(), 'outfall-package-'));
const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

const PROGRAM = `import { loadTariff, quote, type Line } from 'outfall';
const lines: readonly Line[] = quote(loadTariff('smcfd'), { schedule: 'single-family' }).lines;
console.log(lines[0]?.amount);
`;

async function checkConsole(project) {
  const demo = spawn(join(project, 'node_modules/.bin/outfall'), ['demo', '--serve', '--port', '0'], {
    cwd: project,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exit = once(demo, 'exit');
  try {
    let output = '';
    for await (const text of demo.stdout) if (/Ctrl-C/.test((output += text))) break;
    assert.match(output, /200 in service = 198 billed \+ 2 held/);
    const visitor = new Visitor(/http:\S+/.exec(output)[0]);
    await visitor.signIn('clerk', /password (\S+)/.exec(output)[1]);
    for (const path of ['/', '/assets/console.css', '/bills/1', '/bills/1/pdf'])
      assert.equal((await visitor.request(path)).status, 200, path);
  } finally {
    demo.kill();
    await exit;
  }
}

async function check(name, source) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  run(project, 'npm', 'install', '--prefer-offline', source);
  writeFileSync(join(project, 'use.ts'), PROGRAM);
  run(
    project,
    process.execPath,
    resolve('node_modules/typescript/bin/tsc'),
    '--strict',
    '--module',
    'nodenext',
    'use.ts',
  );
  assert.equal(run(project, process.execPath, 'use.js'), '41.55\n');
  await checkConsole(project);
  console.log(`Installed from ${name}: the demo, the console and the typed library work.`);
}

try {
  // Packing builds dist/ afresh, so it is done in a clone, away from anything that is using this one.
  const clone = join(scratch, 'clone');
  run('.', 'git', 'clone', '--quiet', '.', clone);
  run(clone, 'ln', '-s', resolve('node_modules'));
  await check('pack', join(clone, run(clone, 'npm', 'pack', '--silent').trim().split('\n').at(-1)));
  if (process.argv.includes('--git')) await check('git', `git+${pathToFileURL(clone)}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
