-- What bills are made from. `line` is the row's line in the file that its event names.

create table account_terms (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  service text not null,
  schedule text not null,
  start_date date not null,
  end_date date check (end_date >= start_date),
  name text,
  address text,
  metered boolean,
  tax_exempt boolean,
  inputs json,
  line integer not null
);
create index on account_terms (account);

create table meters (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  meter text not null,
  role text not null check (role in ('domestic', 'landscape', 'wastewater', 'excluded')),
  dials integer,
  multiplier numeric not null check (multiplier > 0),
  unit text,
  installed date,
  removed date,
  line integer not null
);
create index on meters (account);

-- What a register showed or, with interval_minutes, what passed in the interval that ended then.
create table readings (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  meter text not null,
  date date not null,
  time time(0) not null,
  reading numeric not null check (reading >= 0),
  unit text,
  kind text not null check (kind in ('actual', 'estimated')),
  multiplier numeric,
  interval_minutes integer,
  line integer not null
);
create index on readings (account, date);

-- Use between two dates: from a file, derived from readings, or estimated on request.
create table reads (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  meter text not null,
  from_date date not null,
  to_date date not null check (to_date > from_date),
  period text collate "C" not null,
  usage numeric,
  unit text not null,
  gallons numeric check (gallons >= 0), -- null when the readings give no sound figure; `note` says why
  kind text not null check (kind in ('actual', 'estimated')),
  origin text not null check (origin in ('file', 'register', 'estimate')),
  line integer,
  reading_ids bigint[],
  note text
);
create index on reads (account, to_date, from_date, period);

-- What is left to bill of a read, once the estimates before it are allowed for.
create table true_ups (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  read_id bigint not null,
  from_date date not null,
  gallons numeric not null check (gallons >= 0),
  note text not null
);
create index on true_ups (account);

create table samples (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  date date not null,
  results json not null,
  line integer not null
);
create index on samples (account, date);

create table winter_averages (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  year integer not null,
  gallons numeric not null check (gallons >= 0),
  origin text not null check (origin in ('computed', 'override')),
  periods json not null -- each period's gallons and reads, and whether it was dropped
);
create index on winter_averages (account, year);

-- A row also records that the year has been computed. `gallons` is null while no account counts towards it.
create table citywide_averages (
  id bigserial primary key,
  event_id bigint not null,
  year integer not null,
  gallons numeric,
  accounts integer not null,
  origin text not null check (origin in ('computed', 'declared'))
);

create table charges (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  date date not null,
  schedule text not null,
  reference text not null,
  inputs json not null,
  line integer not null
);
create index on charges (account);

call make_append_only('account_terms', 'meters', 'readings', 'reads', 'true_ups', 'samples', 'winter_averages',
  'citywide_averages', 'charges');
