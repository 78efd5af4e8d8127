-- Bills, and the machinery of the runs that post them.

-- Revision 0 is the first bill, 1 its reversal, 2 its replacement, and so on.
-- The unique key is what makes billing exactly-once.
create table bills (
  id bigserial primary key,
  event_id bigint not null,
  run_id bigint,
  account text collate "C" not null,
  period text collate "C" not null,
  revision integer not null check (revision >= 0),
  from_date date not null,
  to_date date not null,
  issued_on date not null,
  due_on date not null,
  schedule text not null,
  total numeric(16, 2) not null,
  estimated boolean not null,
  engine_version integer not null,
  tariff_hash text not null,
  basis json not null, -- the inputs, and the records that they came from
  unique (period, account, revision)
);
create index on bills (account);
create index on bills (period) where run_id is null;

create table bill_lines (
  bill_id bigint not null,
  event_id bigint not null,
  line_no integer not null,
  kind text not null,
  schedule text not null,
  code text not null,
  description text not null,
  quantity numeric not null,
  unit text not null,
  price numeric not null,
  per numeric not null,
  amount numeric(16, 2) not null,
  authority text not null,
  primary key (bill_id, line_no)
);

-- Ties a one-off charge or an instalment to one period, so that neither a second run nor a rebill can repeat it.
create table placements (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  period text collate "C" not null,
  charge_id bigint unique,
  agreement_id bigint,
  instalment integer,
  amount numeric(16, 2),
  unique (agreement_id, instalment),
  check ((charge_id is null) <> (agreement_id is null))
);
create index on placements (account);

-- A posted bill that a later change would alter.
create table bill_marks (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  period text collate "C" not null,
  bill_id bigint not null,
  note text not null
);
create index on bill_marks (account);

create table exceptions (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  period text collate "C" not null,
  code text not null,
  severity text not null check (severity in ('block', 'warning')),
  message text not null
);
create index on exceptions (period, account);
create index on exceptions (account);

create table resolutions (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  exception_id bigint not null unique
);
create index on resolutions (account);

-- A run fixes its tariff, engine and settings when it starts.
create table runs (
  id bigserial primary key,
  period text collate "C" not null,
  actor text not null,
  started_at timestamptz(3) not null default now(),
  tariff_hash text not null,
  engine_version integer not null,
  settings json not null,
  accept_warnings boolean not null,
  issued_on date not null,
  approval_id bigint
);

call make_append_only('bills', 'bill_lines', 'placements', 'bill_marks', 'exceptions', 'resolutions', 'runs');

-- Work to be done. A task stays pending until its own transaction marks it done, so the queue can be lost at any time.
create table outbox (
  id bigserial primary key,
  kind text not null,
  run_id bigint,
  payload json not null,
  state text not null default 'pending' check (state in ('pending', 'done', 'failed', 'cancelled')),
  round integer not null default 1, -- goes up when a failed task is resumed
  starts integer not null default 0,
  failures integer not null default 0,
  error text,
  result json,
  worker text,
  finished_at timestamptz(3)
);
create index on outbox (run_id);
create index on outbox (state) where state in ('pending', 'failed');

create table schedule_marks (
  name text not null,
  occasion text not null,
  at timestamptz(3) not null default now(),
  primary key (name, occasion)
);

create table verifications (
  id bigserial primary key,
  at timestamptz(3) not null default now(),
  actor text not null,
  scope text not null,
  summary text not null,
  faults integer not null
);

-- Names this database's queue, so that several databases can share one Redis.
create table instance (id uuid primary key default gen_random_uuid());
insert into instance default values;
