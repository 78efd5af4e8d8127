// Compiles src/ to dist/, and writes the JSON Schema that editors check tariffs against.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, [tsc], { stdio: 'inherit' });

const { tariffJsonSchema } = await import('../dist/engine/tariff/schema.js');
writeFileSync('tariffs/tariff.schema.json', `${JSON.stringify(tariffJsonSchema(), null, 2)}\n`);
