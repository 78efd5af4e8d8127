import { cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Tariff } from '../../src/engine/tariff/tariff.js';
import { builtInTariffs, loadTariff, parsedTariffPath } from '../../src/ingest/tariff-files.js';
import { packagePath } from '../../src/package-root.js';
import { newFolder, outfall } from '../support/command.js';

test.each(builtInTariffs())('%s, as the build parsed it, is the same as when it is read afresh', (name) => {
  expect(existsSync(parsedTariffPath(name))).toBe(true);
  const built = loadTariff(name);
  const fresh = new Tariff(built.files);
  expect(JSON.stringify(built.definition)).toBe(JSON.stringify(fresh.definition));
  expect(built.locate(['versions', 0, 'authority'])).toEqual(fresh.locate(['versions', 0, 'authority']));
});

test('an edit to a built-in tariff counts at once, without a build', async () => {
  const copy = newFolder();
  for (const part of ['package.json', 'bin', 'dist', 'tariffs'])
    cpSync(packagePath(part), join(copy, part), { recursive: true });
  symlinkSync(packagePath('node_modules'), join(copy, 'node_modules'));
  const path = join(copy, 'tariffs/mesa-wastewater/tariff.yaml');
  writeFileSync(path, readFileSync(path, 'utf8').replace('label: Service charge', 'label: Edited charge'));
  const args = 'quote --tariff mesa-wastewater --schedule S3.1 gallons=1';
  expect((await outfall(args, {}, { program: join(copy, 'bin/outfall.js') })).stdout).toContain('Edited charge');
});
