import type { Child } from 'hono/jsx';
import { basename } from 'node:path';
import { cellText } from '../../core/csv.js';
import { isRecord } from '../../engine/tariff/yaml-source.js';
import { isRequired, type Choice, type Field, type Fields, type FormScene, type Typed } from '../../office/fields.js';
import type { Markup } from './layout.js';
import { Worded } from './viewer.js';
/** A use case's fields, as a form. */

interface Filled {
  readonly name: string;
  readonly field: Field;
  readonly choices: readonly Choice[];
  readonly value: unknown;
}

export async function fillFields(fields: Fields, scene: FormScene, values: Typed): Promise<Filled[]> {
  const filled: Filled[] = [];
  for (const [name, field] of Object.entries(fields)) {
    const choices = typeof field.choices === 'function' ? await field.choices(scene) : (field.choices ?? []);
    filled.push({ name, field, choices, value: values[name] });
  }
  return filled;
}

/** What a form sent, as its use case takes it. */
export async function typedIn(fields: Fields, sent: Typed): Promise<Typed> {
  const typed: Record<string, unknown> = {};
  for (const [name, { control, keepsBlank }] of Object.entries(fields)) {
    const isGiven = (value: unknown): value is string =>
      typeof value === 'string' && (value !== '' || keepsBlank === true);
    const values = [sent[name] ?? sent[`${name}[]`] ?? []].flat();
    if (control === 'pairs') {
      const pairs = Object.entries(sent).filter(([key, value]) => key.startsWith(`${name}:`) && isGiven(value));
      typed[name] = Object.fromEntries(pairs.map(([key, value]) => [key.slice(name.length + 1), value]));
    } else if (control === 'files') {
      const files = values.filter((it): it is File => it instanceof File && it.name !== '');
      if (files.length > 0)
        typed[name] = Object.fromEntries(
          await Promise.all(files.map(async (file) => [basename(file.name), await file.text()] as const)),
        );
    } else if (values.some(isGiven)) {
      typed[name] = values.filter(isGiven).join(' ');
    }
  }
  return typed;
}

function Labelled({ label, hint, children }: { label: string; hint?: string; children: Child }): Markup {
  return (
    <label class="field">
      <span>{label}</span>
      {children}
      {hint && (
        <small>
          <Worded text={hint.charAt(0).toUpperCase() + hint.slice(1)} />
        </small>
      )}
    </label>
  );
}

const INPUT_TYPES: Partial<Record<Field['control'], string>> = { date: 'date', month: 'month', password: 'password' };

function Control({ name, field, choices, value }: Filled): Markup {
  const { control, label, hint, keepsBlank } = field;
  const text = cellText(value);
  const required = isRequired(field) && !keepsBlank;
  if (control === 'tick') {
    return (
      <label class="tick">
        <input type="checkbox" name={name} checked={Boolean(value)} /> {label}
        {hint && <small>: {hint}</small>}
      </label>
    );
  }
  if (control === 'pairs') {
    const pairs = choices.map(([key, ownLabel, ownHint]) => (
      <Labelled label={ownLabel} hint={ownHint}>
        <input
          type="text"
          name={`${name}:${key}`}
          value={cellText(isRecord(value) ? value[key] : undefined)}
          autocomplete="off"
        />
      </Labelled>
    ));
    return <>{pairs}</>;
  }
  if (control === 'choice' && choices.length === 0 && !required) return <></>;
  return (
    <Labelled label={label} hint={hint}>
      {control === 'choice' && (
        <select name={name} required={required}>
          <option value="">{required ? 'Choose one' : ''}</option>
          {choices.map(([option, words]) => (
            <option value={option} selected={option === text}>
              {words}
            </option>
          ))}
        </select>
      )}
      {control === 'files' && <input type="file" name={`${name}[]`} multiple required={required} />}
      {control !== 'choice' && control !== 'files' && (
        <input
          type={INPUT_TYPES[control] ?? 'text'}
          name={name}
          value={control === 'password' ? undefined : text}
          required={required}
          autocomplete={control === 'password' ? 'new-password' : 'off'}
        />
      )}
    </Labelled>
  );
}

export function Controls({ filled }: { filled: readonly Filled[] }): Markup {
  return <>{filled.map((it) => [it.field.section && <h2>{it.field.section}</h2>, <Control {...it} />])}</>;
}

export function Problem({ message }: { message: string | undefined }): Markup {
  return message ? (
    <p class="notice problem verbatim" role="alert">
      <Worded text={message} />
    </p>
  ) : (
    <></>
  );
}
