import type { Child } from 'hono/jsx';
import type { Request } from '../request.js';
import type { Markup } from './layout.js';

interface FieldProps {
  readonly label: string;
  readonly name: string;
  readonly value?: string | number;
  readonly type?: 'text' | 'month' | 'date' | 'password' | 'file' | 'search';
  readonly required?: boolean;
  readonly isWide?: boolean;
  readonly autocomplete?: string;
  readonly placeholder?: string;
}

export function Field({ label, isWide, type = 'text', ...input }: FieldProps): Markup {
  return (
    <label class={isWide ? 'field wide' : 'field'}>
      <span>{label}</span>
      <input type={type} {...input} />
    </label>
  );
}

/** `options` are values with their labels. */
export function Choice({
  label,
  name,
  value,
  options,
}: Pick<FieldProps, 'label' | 'name' | 'value'> & { options: readonly (readonly [string, string])[] }): Markup {
  return (
    <label class="field">
      <span>{label}</span>
      <select name={name}>
        {options.map(([option, text]) => (
          <option value={option} selected={option === value}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

export function Tick({ label, name }: Pick<FieldProps, 'label' | 'name'>): Markup {
  return (
    <label class="tick">
      <input type="checkbox" name={name} /> {label}
    </label>
  );
}

export function Hidden({ values }: { values: Readonly<Record<string, string | number | undefined>> }): Markup {
  return (
    <>
      {Object.entries(values).map(
        ([name, value]) => value !== undefined && <input type="hidden" name={name} value={value} />,
      )}
    </>
  );
}

const TYPES: Readonly<Record<string, FieldProps['type']>> = { period: 'month', asOf: 'date', search: 'search' };

/** A row of filters, by name and label, that keeps what was last asked for. */
export function Filters({
  c,
  labels,
  button = 'Filter',
  children,
}: {
  c: Request;
  labels: Readonly<Record<string, string>>;
  button?: string;
  children?: Child;
}): Markup {
  return (
    <form class="row" method="get">
      {children}
      {Object.entries(labels).map(([name, label]) => (
        <Field label={label} name={name} type={TYPES[name]} value={c.req.query(name)} isWide={name === 'search'} />
      ))}
      <button class="secondary">{button}</button>
    </form>
  );
}
