import { groupBy, unique } from '../../core/collections.js';
import { Refusal, TariffError, type TariffProblem } from '../../core/errors.js';
import { Exact } from '../../core/exact.js';
import { gallonsPerUnit, volumeUnit, type GallonsPerUnit, type VolumeUnit } from '../../core/units.js';
import { listOf, quoted } from '../../core/words.js';
import { BUILT_IN_INPUTS } from '../inputs.js';
import { isOwrs, translateOwrs } from '../owrs/translate.js';
import { averageRules, type AverageRule } from '../winter-average.js';
import { mergeSources, type Draft } from './merge.js';
import { planSchedule, type Plan } from './plan.js';
import { checkReferences, serviceName } from './references.js';
import { tariffSchema, type InputDefinition, type ScheduleDefinition, type TariffDefinition } from './schema.js';
import { validateYaml } from './validate.js';
import { orderVersions, type Report, type Version } from './versions.js';
import { YamlSource, type Path } from './yaml-source.js';

/** A tariff's text, by file name. */
export type TariffFiles = Readonly<Record<string, string>>;

export const MAX_TARIFF_FILES = 200;

function draftFrom(files: TariffFiles): Draft {
  const names = Object.keys(files).sort();
  const [first, ...rest] = names.slice(0, MAX_TARIFF_FILES).map((name) => new YamlSource(name, files[name] ?? ''));
  if (!first || names.length > MAX_TARIFF_FILES) {
    throw new TariffError([
      { file: names[0] ?? 'tariff', line: 1, message: `a tariff has 1 to ${MAX_TARIFF_FILES} files` },
    ]);
  }
  return rest.length === 0 && isOwrs(first) ? translateOwrs(first) : mergeSources([first, ...rest]);
}

export type ParsedTariff = Pick<Tariff, 'files' | 'definition' | 'flaws'>;

/** A validated, compiled tariff. */
export class Tariff {
  readonly definition: TariffDefinition;
  readonly versions: readonly Version[];
  readonly gallonsPer: GallonsPerUnit;
  readonly locate: Draft['locate'];
  readonly flaws: Draft['flaws'];
  readonly doubts: () => Draft['flaws'];
  /** The winter average first, if there is one. */
  readonly averages: readonly AverageRule[];
  private readonly schedules: ReadonlyMap<string, ScheduleDefinition>;
  private readonly plans = new Map<Version, Map<string, Plan>>();
  private readonly inputsBySchedule = new Map<string, Map<string, InputDefinition>>();
  private readonly advanceInputs = new Map<string, Map<string, InputDefinition>>();
  private readonly uncompiled: Set<string>;

  /**
   * A `pinned` version prices every cycle whatever its dates, which is how a study tries next year's prices.
   * `parsed` is what these very files gave before. With it, they are read only if a line must be found in them, and a
   * schedule is compiled only when it is used.
   */
  constructor(
    readonly files: TariffFiles,
    readonly pinned?: string,
    parsed?: ParsedTariff,
  ) {
    let draft: Draft | undefined;
    const drafted = (): Draft => (draft ??= draftFrom(files));
    this.locate = (path) => drafted().locate(path);
    this.doubts = () => drafted().doubts ?? [];
    this.flaws = (parsed ?? drafted()).flaws;
    const written = parsed?.definition ?? validateYaml(tariffSchema, drafted().data, this.locate);
    this.definition = { ...written, inputs: { ...BUILT_IN_INPUTS, ...written.inputs } };
    this.schedules = new Map(Object.entries(written.schedules));
    this.averages = averageRules(written);
    this.gallonsPer = gallonsPerUnit(written.gallons_per_ccf);

    const faults: { path: Path; message: string; within?: string }[] = [];
    const report: Report = (path, message) => faults.push({ path, message });
    checkReferences(this.definition, report);
    this.versions = orderVersions(this.definition, report);
    this.uncompiled = new Set(parsed ? this.schedules.keys() : []);
    for (const version of this.versions) {
      this.plans.set(version, new Map());
      for (const code of parsed ? [] : version.schedules.keys()) {
        this.compile(version, code, (path, message) =>
          faults.push({ path, message, within: `${code} in version ${version.id}` }),
        );
      }
    }
    // A fault in a shared rule shows in every schedule that uses it, but is one thing to mend.
    const problems = [...groupBy(faults, (it) => `${it.path.join('.')} ${it.message}`).values()].flatMap(
      ([fault, ...others]): TariffProblem[] => {
        if (!fault) return [];
        const within = fault.within && ` (${fault.within}${others.length > 0 ? `, and ${others.length} more` : ''})`;
        return [{ ...this.locate(fault.path), message: `${fault.message}${within ?? ''}` }];
      },
    );
    if (problems.length > 0) throw new TariffError(problems);
    if (pinned) this.version(pinned);
  }

  get name(): string {
    return this.definition.name;
  }

  /** The schedule's own spelling of `code`, which may differ in case. */
  scheduleCode(code: string): string {
    if (this.schedules.has(code)) return code;
    const codes = [...this.schedules.keys()];
    const [match, ...others] = codes.filter((it) => it.toLowerCase() === code.toLowerCase());
    if (match && others.length === 0) return match;
    throw new Refusal('no-tariff', `${this.name} has no schedule ${quoted(code)}. Use ${listOf(codes, 'or')}.`);
  }

  schedule(code: string): ScheduleDefinition {
    return this.schedules.get(code) ?? this.schedule(this.scheduleCode(code));
  }

  /** The service that a schedule is for, as an account's terms name it. */
  serviceOf(code: string): string {
    return serviceName(this.schedule(code));
  }

  /** How many months a schedule's prices are for. */
  monthsOf(code: string): number {
    return this.schedule(code).billed_every_months ?? this.definition.billed_every_months;
  }

  /** Whether the tariff prorates a cycle of this length. Its limits are for its own interval, and scale to a schedule's. */
  proratesLength(code: string, days: number, side: 'shorter_than' | 'longer_than'): boolean {
    const limit = this.definition.proration?.[side];
    if (limit === undefined) return false;
    const over = days * this.definition.billed_every_months - limit * this.monthsOf(code);
    return side === 'longer_than' ? over > 0 : over < 0;
  }

  /** Whether a cycle is prorated for its length, as too short or too long. */
  isProratedFor(code: string, days: number): boolean {
    if (!this.definition.proration || !this.schedules.has(code)) return false;
    return this.proratesLength(code, days, 'shorter_than') || this.proratesLength(code, days, 'longer_than');
  }

  splitsLongCycle(code: string, days: number): boolean {
    const isProrated = this.schedules.has(code) && this.proratesLength(code, days, 'longer_than');
    return this.definition.split_long_cycles && !isProrated;
  }

  /** A version by its name, or `newest`. */
  version(id: string): Version {
    const version = this.versions.find((it) => it.id === id) ?? (id === 'newest' ? this.versions.at(-1) : undefined);
    if (version) return version;
    throw new Refusal(
      'no-tariff',
      `${this.name} has no version ${quoted(id)}. Use ${listOf(
        this.versions.map((it) => it.id),
        'or',
      )}.`,
    );
  }

  plan(version: Version, code: string): Plan {
    const plans = this.plans.get(version);
    const plan = plans?.get(code) ?? plans?.get(this.compiledCode(code));
    if (plan) return plan;
    const others = this.versions.filter((it) => it.schedules.has(this.scheduleCode(code))).map((it) => it.id);
    throw new Refusal(
      'no-tariff',
      `Schedule ${code} does not exist in version ${version.id}${others.length > 0 ? `, only in ${listOf(others)}` : ''}. Check the schedule and the dates.`,
    );
  }

  /** Every input that the schedule can reach, in any version. */
  inputsOf(code: string): ReadonlyMap<string, InputDefinition> {
    return this.inputsBySchedule.get(this.compiledCode(code)) ?? new Map();
  }

  /** The inputs of a schedule's lines in advance. Undefined if it has no such line. */
  advanceInputsOf(code: string): ReadonlyMap<string, InputDefinition> | undefined {
    return this.advanceInputs.get(this.compiledCode(code));
  }

  get funds(): string[] {
    const { fund, schedules, rules } = this.definition;
    const lines = [...Object.values(schedules), ...Object.values(rules)].flatMap((it) => it.lines ?? []);
    return unique([...Object.values(schedules), ...lines, { fund }].flatMap((it) => it.fund ?? []));
  }

  get billsInAdvance(): boolean {
    for (const code of this.uncompiled) this.compiledCode(code);
    return this.advanceInputs.size > 0;
  }

  /** A volume in the unit that the input is declared in. */
  inUnitOf(input: InputDefinition, amount: string, unit: VolumeUnit = 'gal'): string {
    const wanted = volumeUnit(input.unit ?? '') ?? unit;
    return wanted === unit
      ? amount
      : Exact.of(amount).times(this.gallonsPer[unit]).dividedBy(this.gallonsPer[wanted]).toExactString();
  }

  /** As `scheduleCode`, once that schedule has been compiled. */
  private compiledCode(written: string): string {
    const code = this.scheduleCode(written);
    if (this.uncompiled.delete(code)) for (const version of this.versions) this.compile(version, code, () => undefined);
    return code;
  }

  private compile(version: Version, code: string, report: Report): void {
    const prices = version.schedules.get(code);
    if (!prices) return;
    const plan = planSchedule(this.definition, [code, this.schedule(code)], [version.id, prices], report);
    this.plans.get(version)?.set(code, plan);
    this.inputsBySchedule.set(code, new Map([...(this.inputsBySchedule.get(code) ?? []), ...plan.inputs]));
    if (plan.advance)
      this.advanceInputs.set(code, new Map([...(this.advanceInputs.get(code) ?? []), ...plan.advance.inputs]));
    const seasonal = [...plan.inputs].find(([, input]) => input.source === 'season');
    if (seasonal && !this.definition.seasons)
      report(
        ['schedules', code],
        `"${seasonal[0]}" needs the tariff's seasons, such as "seasons: { summer: 06-01, winter: 10-01 }"`,
      );
  }
}
