/** The public library: the engine, with no database. Everything exported here is kept in every later release. */
import * as bills from './engine/bill.js';
import * as explanations from './engine/explain.js';
import type { Item } from './engine/rate.js';
import * as checks from './engine/tariff/check.js';
import { Tariff as TariffCompiler, type Tariff as CompiledTariff, type TariffFiles } from './engine/tariff/tariff.js';
import * as files from './ingest/tariff-files.js';

export { OutfallError, Refusal, TariffError } from './core/errors.js';
export type { RefusalCode, TariffProblem } from './core/errors.js';
export { ENGINE_VERSION } from './engine/bill.js';
export type { BillRequest, Instalment, PricedBill, QuoteRequest } from './engine/bill.js';
export type { ExplainedLine, ItemExplanation } from './engine/explain.js';
export type { Item, Line } from './engine/rate.js';
export type { CheckResult } from './engine/tariff/check.js';
export type { TariffFiles };

/** A checked tariff, from `loadTariff` or `parseTariff`. Its other members are not part of the interface. */
export interface Tariff {
  readonly name: string;
  readonly files: TariffFiles;
}

function compiled(tariff: Tariff): CompiledTariff {
  return tariff instanceof TariffCompiler ? tariff : new TariffCompiler(tariff.files);
}

/** The engine gives the same objects for the same case, so a caller gets a copy that it may change. */
function copyOf({ lines, total }: bills.PricedBill): bills.PricedBill {
  return { lines: lines.map((line) => ({ ...line })), total };
}

/** Loads a built-in tariff by name, or a YAML file, a folder of them or an OWRS file by path. */
export function loadTariff(nameOrPath: string): Tariff {
  return files.loadTariff(nameOrPath);
}

/** Makes a tariff from text, keyed by file name. */
export function parseTariff(texts: TariffFiles): Tariff {
  return new TariffCompiler(texts);
}

/** Runs the tariff's worked examples, and looks for gaps and unused prices. */
export function checkTariff(tariff: Tariff): checks.CheckResult[] {
  return checks.checkTariff(compiled(tariff));
}

/** Prices one schedule or fee. Throws a `Refusal` rather than guess. */
export function quote(tariff: Tariff, request: bills.QuoteRequest): bills.PricedBill {
  return copyOf(bills.quote(compiled(tariff), request));
}

/** Prices a whole bill, under the newest engine version unless an older one is named. */
export function priceBill(tariff: Tariff, request: bills.BillRequest, engineVersion?: number): bills.PricedBill {
  return copyOf(bills.priceBill(compiled(tariff), request, engineVersion));
}

/** The arithmetic of one item, in words. */
export function explainItem(tariff: Tariff, item: Item): explanations.ItemExplanation {
  return explanations.explainItem(compiled(tariff), item);
}
