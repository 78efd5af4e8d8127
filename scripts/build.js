// Builds dist/: the library with its types, a bundle for the command, and the built-in tariffs ready parsed.
// Also writes the tariffs' JSON Schema.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import ts from 'typescript';
import { quickForms } from './quick-forms.js';

const require = createRequire(import.meta.url);

// These are many small files, and loading them one by one took most of a quick command's time.
const BUNDLED = [
  '@18f/us-federal-holidays',
  'bullmq',
  'commander',
  'decimal.js',
  'ioredis',
  'jsep',
  'kysely',
  'papaparse',
  'pg',
  'pg-copy-streams',
  'pino',
  'yaml',
  'zod',
];

// Later versions of Node have a `navigator`. Without one, pg finds out where it is running by loading all of `fetch`.
const BANNER = `import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);
globalThis.navigator ??= { userAgent: 'Node.js' };`;

rmSync('dist', { recursive: true, force: true });
const { fileNames, options } = ts.getParsedCommandLineOfConfigFile('tsconfig.json', { noCheck: true }, ts.sys);
const program = ts.createProgram(fileNames, options);
const { diagnostics } = program.emit(undefined, undefined, undefined, false, { after: [quickForms] });
const faults = [...program.getSyntacticDiagnostics(), ...diagnostics];
if (faults.length > 0) throw new Error(ts.formatDiagnostics(faults, ts.createCompilerHost(options)));

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const { metafile } = await build({
  entryPoints: ['dist/cli/main.js', 'dist/workers/helper.js', 'dist/workers/reader.js', 'dist/db/embedded/keeper.js'],
  outdir: 'dist',
  entryNames: 'bundle-[name]',
  chunkNames: 'bundle-[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  mainFields: ['module', 'main'],
  // The same parser as ES modules, which load faster than its Node build.
  alias: { yaml: join(dirname(require.resolve('yaml/package.json')), 'browser/index.js') },
  minifySyntax: true,
  minifyWhitespace: true,
  lineLimit: 200,
  external: [...Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)), 'msgpackr-extract', 'pg-native'],
  banner: { js: BANNER },
  metafile: true,
});

const packages = new Set(
  Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
);
const notices = [...packages].flatMap((folder) =>
  readdirSync(folder)
    .filter((name) => /^licen[cs]e/i.test(name))
    .map((name) => `${folder.replace(/.*node_modules\//, '')}\n\n${readFileSync(`${folder}/${name}`, 'utf8')}`),
);
writeFileSync('dist/bundle-licences.txt', notices.join('\n\n'));

const { tariffJsonSchema } = await import('../dist/engine/tariff/schema.js');
writeFileSync('tariffs/tariff.schema.json', `${JSON.stringify(tariffJsonSchema(), null, 2)}\n`);

const { builtInTariffs, loadTariff, parsedTariffPath } = await import('../dist/ingest/tariff-files.js');
for (const name of builtInTariffs()) {
  const { files, definition, flaws } = loadTariff(name);
  writeFileSync(parsedTariffPath(name), JSON.stringify({ files, definition, flaws }));
}
