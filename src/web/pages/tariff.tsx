import * as z from 'zod';
import { orRefusal, quote } from '../../engine/bill.js';
import { Refusal } from '../../engine/errors.js';
import { explainItem } from '../../engine/explain.js';
import type { Item } from '../../engine/rate.js';
import { percentChange, priceRows } from '../../engine/tariff/prices.js';
import type { InputDefinition } from '../../engine/tariff/schema.js';
import type { Tariff } from '../../engine/tariff/tariff.js';
import { describeDates } from '../../engine/tariff/versions.js';
import { dollars } from '../../engine/words.js';
import { fields, link, queryOf, read, type App, type Request } from '../request.js';
import { Choice, Field, Hidden } from '../ui/fields.js';
import { page, type Markup } from '../ui/layout.js';
import { Card, Sentences, Table } from '../ui/parts.js';
import { Arithmetic, LinesTable } from '../ui/priced.js';

const INPUT_PREFIX = 'input.';

function storedTariff(c: Request): Promise<Tariff> {
  return read(c, (_, { tariff }) => Promise.resolve(tariff));
}

function Prices({ tariff, id }: { tariff: Tariff; id: string }): Markup {
  const version = tariff.version(id);
  const previous = tariff.versions[tariff.versions.indexOf(version) - 1];
  const before = new Map(
    (previous ? priceRows(tariff, previous) : []).map((row) => [`${row.schedule} ${row.name}`, row.price]),
  );
  const rows = priceRows(tariff, version).map((row) => ({
    ...row,
    title: tariff.schedule(row.schedule).title,
    percent: percentChange(before.get(`${row.schedule} ${row.name}`) ?? '', row.price),
  }));
  return (
    <Card title={`Prices of version ${version.id}${previous ? `, with the change from ${previous.id}` : ''}`}>
      {version.note && <p class="hint">{version.note}</p>}
      <Table
        label="Prices"
        columns={['schedule', 'title', 'name', 'price', ...(previous ? ['percent'] : [])]}
        rows={rows}
        cells={{ price: (row) => row.price }}
      />
    </Card>
  );
}

function InputField({
  name,
  input,
  value,
}: {
  name: string;
  input: InputDefinition;
  value: string | undefined;
}): Markup {
  const label = `${input.label ?? name}${input.unit ? `, ${input.unit}` : ''}`;
  const choices = input.type === 'flag' ? ['no', 'yes'] : input.choices;
  if (!choices) return <Field label={label} name={INPUT_PREFIX + name} value={value} placeholder={input.default} />;
  return (
    <Choice
      label={label}
      name={INPUT_PREFIX + name}
      value={value ?? input.default}
      options={choices.map((it) => [it, it])}
    />
  );
}

function Quotation({ tariff, item }: { tariff: Tariff; item: Item }): Markup {
  const priced = orRefusal(() => quote(tariff, item));
  if (priced instanceof Refusal)
    return (
      <p class="notice problem" role="alert">
        {priced.message}
      </p>
    );
  const { versions, ...arithmetic } = explainItem(tariff, item);
  return (
    <Card title={`${dollars(priced.total)}, at the ${versions.join(' and ')} prices`}>
      <LinesTable lines={priced.lines} />
      <h3>How it was worked out</h3>
      <Arithmetic {...arithmetic} />
    </Card>
  );
}

export function tariffRoutes(app: App): void {
  app.get('/tariff', async (c) => {
    const tariff = await storedTariff(c);
    const { title, assumptions, tax } = tariff.definition;
    const versions = tariff.versions
      .toReversed()
      .map((it) => ({ version: it.id, description: `Applies ${describeDates(it)}`, authority: it.authority }));
    return page(c, title, [
      <div class="columns even">
        <Card title="Versions">
          <Table
            label="Versions"
            columns={['version', 'description', 'authority']}
            rows={versions}
            cells={{ version: ({ version }) => <a href={link('/tariff', { version })}>{version}</a> }}
          />
          <Sentences sentences={tax.map((rate) => `Tax is ${rate.percent}% from ${rate.from} (${rate.authority}).`)} />
        </Card>
        <Card title="Assumptions to confirm">
          {assumptions.length > 0 ? <Sentences sentences={assumptions} /> : <p class="empty">The tariff lists none.</p>}
        </Card>
      </div>,
      <Prices tariff={tariff} id={c.req.query('version') ?? 'newest'} />,
    ]);
  });

  app.get('/calculator', async (c) => {
    const tariff = await storedTariff(c);
    const codes = Object.keys(tariff.definition.schedules).filter((code) => tariff.schedule(code).kind !== 'report');
    const {
      schedule = codes[0] ?? '',
      from,
      to,
      price,
    } = queryOf(
      c,
      z.object({ schedule: fields.text, from: fields.date, to: fields.date, price: fields.text }).partial(),
    );
    const wanted = [...tariff.inputsOf(schedule)].filter(([, input]) => input.source !== 'proration');
    const inputs = Object.fromEntries(wanted.map(([name]) => [name, c.req.query(INPUT_PREFIX + name)?.trim() ?? '']));
    return page(c, 'Bill calculator', [
      <section class="card">
        <form class="row" method="get">
          <Choice
            label="Schedule"
            name="schedule"
            value={schedule}
            options={codes.map((code) => [code, `${code}: ${tariff.schedule(code).title}`])}
          />
          <button class="secondary">Choose</button>
        </form>
        <form class="row" method="get">
          <Hidden values={{ schedule }} />
          {wanted.map(([name, input]) => (
            <InputField name={name} input={input} value={c.req.query(INPUT_PREFIX + name)} />
          ))}
          <Field label="From" name="from" type="date" value={from} />
          <Field label="To" name="to" type="date" value={to} />
          <button name="price" value="yes">
            Price it
          </button>
        </form>
        <p class="hint">Without dates, the newest prices apply. Nothing is stored.</p>
      </section>,
      price && <Quotation tariff={tariff} item={{ schedule, from, to, inputs }} />,
    ]);
  });
}
