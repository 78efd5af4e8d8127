import { Command } from 'commander';
import { expect, test } from 'vitest';
import { CATALOGUE } from '../../src/cli/catalogue.js';
import { USE_CASES } from '../../src/use-cases/all.js';
import { createApp } from '../../src/web/app.js';
import { doorOf } from '../../src/web/doors.js';

/** These work on the server's processes, its database as a whole, its keys or its folders. */
const SERVER_ADMINISTRATION = [
  ...['demo', 'serve', 'worker', 'status', 'migrate', 'grant', 'backup', 'restore'],
  ...['sql', 'simulate', 'checkpoint', 'export', 'replay', 'tariff copy', 'tariff schema'],
];

async function allCommands() {
  const names = [];
  for (const [name, { load }] of Object.values(CATALOGUE).flatMap(Object.entries)) {
    const command = new Command(name);
    (await load())(command);
    names.push(...(command.commands.length > 0 ? command.commands.map((it) => `${name} ${it.name()}`) : [name]));
  }
  return names;
}

test('every command but those of server administration has a page in the console', async () => {
  const commands = await allCommands();
  expect(commands.filter((name) => !doorOf(name)).sort()).toEqual(SERVER_ADMINISTRATION.toSorted());
  const pages = createApp()
    .routes.filter(({ method }) => method === 'GET')
    .map(({ path }) => new RegExp(`^${path.replace(/:\w+/g, '[^/]+')}$`));
  const doors = commands.flatMap((name) => doorOf(name) ?? []);
  expect(doors.filter(({ path }) => !pages.some((page) => page.test(path)))).toEqual([]);
});

test('every use case of the console is a command', async () => {
  const commands = await allCommands();
  expect(USE_CASES.map(({ name }) => name).filter((name) => !commands.includes(name))).toEqual([]);
});

test('every use case that is written is offered', async () => {
  const modules = Object.values(import.meta.glob('../../dist/use-cases/*.js', { eager: true }));
  const written = modules.flatMap(Object.values).filter((it) => it.perform && it.fields);
  expect(written.filter((it) => !USE_CASES.includes(it)).map(({ name }) => name)).toEqual([]);
});
