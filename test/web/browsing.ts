import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect } from 'vitest';
import { servers, writeFile } from '../support/command.js';
import { PASSWORD } from '../support/visitor.js';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

/** What a person does in Chromium, on whichever page `current` gives. */
export function browsing(current) {
  let browser;
  const complaints = [];
  const press = (name) => current().getByRole('button', { name }).click();
  const follow = (name) => current().getByRole('link', { name }).first().click();

  async function open(baseURL) {
    browser ??= await chromium.launch({ executablePath: servers.chromium });
    const page = await browser.newPage({ baseURL });
    page.on('console', (it) => it.type() === 'error' && !/status of 4/.test(it.text()) && complaints.push(it.text()));
    page.on(
      'request',
      (it) => !it.url().startsWith(baseURL) && !it.url().startsWith('data:') && complaints.push(it.url()),
    );
    return page;
  }

  async function close() {
    await browser?.close();
    expect(complaints).toEqual([]);
  }

  async function go(job, name) {
    const link = (nav, text) =>
      current().getByRole('navigation', { name: nav }).getByRole('link', { name: text, exact: true });
    await link('Jobs', job).click();
    if (name) await link(job, name).click();
  }

  /** The page shows `text`, has no serious axe finding, and fits a phone. OUTFALL_SCREENSHOTS names a folder to picture it in. */
  async function sees(text) {
    const page = current();
    await page.getByText(text).first().waitFor();
    await page.waitForLoadState();
    if (!(await page.evaluate('"axe" in window'))) await page.evaluate(`${AXE}; true`);
    const violations = await page.evaluate('axe.run({ resultTypes: ["violations"] }).then((it) => it.violations)');
    const serious = violations.filter((it) => ['serious', 'critical'].includes(it.impact));
    expect(serious.map((it) => `${it.id} ${it.nodes[0].html}`)).toEqual([]);
    for (const width of [375, 1280]) {
      await page.setViewportSize({ width, height: 600 });
      expect(await page.evaluate('document.documentElement.scrollWidth'), page.url()).toBeLessThanOrEqual(width);
      const [folder, name] = [process.env.OUTFALL_SCREENSHOTS, String(text).replace(/\W+/g, '-').slice(0, 40)];
      if (folder) await page.screenshot({ path: join(folder, `${width}-${name}.png`), fullPage: true });
    }
  }

  /** By keyboard alone. */
  async function signIn(name) {
    const page = current();
    await page.context().clearCookies();
    await page.goto('/');
    for (const key of ['Tab', 'Enter', 'Tab']) await page.keyboard.press(key);
    await page.keyboard.type(name);
    await page.keyboard.press('Tab');
    await page.keyboard.type(`${PASSWORD}\n`);
    await page.getByRole('button', { name: 'Sign out' }).waitFor();
  }

  /** By the words that each field's label starts with. */
  async function fill(fields) {
    for (const [label, value] of Object.entries(fields)) {
      const field = current()
        .getByRole('main')
        .getByLabel(new RegExp(`^\\s*${label}`))
        .first();
      if (value === true) await field.check();
      else if ((await field.evaluate((it) => it.tagName)) === 'SELECT') await field.selectOption(value);
      else await field.fill(value);
    }
  }

  async function chooseFile(kind, content) {
    await fill({ 'What it holds': kind });
    await current()
      .getByLabel(/^File:/)
      .setInputFiles(writeFile(`${kind}.csv`, `${content}\n`));
    await press('Check the file');
  }

  const upload = (kind, content) => chooseFile(kind, content).then(() => press('Import'));

  async function confirm(fields = {}) {
    await fill(fields);
    await press('Preview');
    await press('Confirm');
    await current().getByText('Done.').waitFor();
  }

  return { open, close, press, follow, go, sees, signIn, fill, chooseFile, upload, confirm };
}
