import * as z from 'zod';
import { validateYaml } from '../../engine/tariff/validate.js';
import { YamlSource } from '../../engine/tariff/yaml-source.js';
import { readSmallFile } from '../text-file.js';

const span = z
  .string()
  .regex(/^[1-9]\d*-[1-9]\d*$/, 'must be the first and last position, such as 1-8')
  .transform((text) => text.split('-').map(Number) as [number, number])
  .refine(([first, last]) => first <= last, 'must not end before it starts');
const count = z
  .string()
  .regex(/^\d{1,2}$/, 'must be a whole number under 100')
  .transform(Number);

const mappingSchema = z
  .strictObject({
    columns: z.record(z.string(), z.string()),
    constants: z.record(z.string(), z.string()),
    values: z.record(z.string(), z.record(z.string(), z.string())),
    fixed_width: z.record(z.string(), span),
    implied_decimals: z.record(z.string(), count),
    skip_lines: count,
    date_order: z.enum(['mdy', 'dmy']),
    decimal: z.enum(['point', 'comma']),
    delimiter: z.string().length(1, 'must be one character'),
    encoding: z.string(),
    sheet: z.string(),
    unit: z.string(),
  })
  .partial();

/** How to read a file whose layout cannot be worked out. */
export type Mapping = z.output<typeof mappingSchema>;

/** Options given with the command win over the mapping file. */
export function withOverrides(mapping: Mapping, overrides: Mapping): Mapping {
  return {
    ...mapping,
    ...Object.fromEntries(Object.entries<unknown>(overrides).filter(([, value]) => value !== undefined)),
  };
}

export function readMapping(path: string): Mapping {
  return parseMapping(path, readSmallFile(path));
}

export function parseMapping(name: string, text: string): Mapping {
  const source = new YamlSource(name, text);
  return validateYaml(mappingSchema, source.data, (at) => source.locate(at));
}
