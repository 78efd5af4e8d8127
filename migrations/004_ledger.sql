-- The ledger. A row is one debit and one equal credit, so it cannot be out of balance.
-- Bills are not copied here: the `ledger` view reads their lines.

create table ledger_entries (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  date date not null,
  kind text not null,
  debit text not null,
  credit text not null check (credit <> debit),
  amount numeric(16, 2) not null check (amount > 0),
  reference text not null,
  period text collate "C", -- for interest: the period that it is for
  undoes bigint unique, -- for a returned payment: the payment
  line integer
);
create index on ledger_entries (account);

create table unmatched_payments (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  date date not null,
  amount numeric(16, 2) not null,
  reference text not null,
  line integer not null
);

create table agreements (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  plan text not null,
  title text not null,
  authority text not null,
  first_period text collate "C" not null,
  principal numeric(16, 2) not null check (principal > 0),
  instalments integer not null check (instalments > 0),
  payment numeric(16, 2) -- when the tariff fixes it
);
create index on agreements (account);

create table agreement_rates (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  agreement_id bigint not null,
  from_instalment integer not null,
  annual_percent numeric not null check (annual_percent >= 0)
);
create index on agreement_rates (agreement_id);

call make_append_only('ledger_entries', 'unmatched_payments', 'agreements', 'agreement_rates');
