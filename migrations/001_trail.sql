-- The audit trail. Every change is one event, and every stored fact carries the id of the event that added it.

create function refuse_change() returns trigger language plpgsql as $$
begin
  raise exception '% is append-only, so % is refused', tg_table_name, tg_op
    using errcode = 'restrict_violation', hint = 'Correct a record by superseding it, and a bill with "outfall rebill".';
end $$;

-- ENABLE ALWAYS keeps the trigger on under session_replication_role = replica too.
create procedure make_append_only(variadic names text[]) language plpgsql as $$
declare
  name text;
begin
  foreach name in array names loop
    execute format(
      'create trigger append_only before update or delete or truncate on %I for each statement execute function refuse_change()',
      name);
    execute format('alter table %I enable always trigger append_only', name);
  end loop;
end $$;

create table audit_events (
  id bigserial primary key,
  seq bigint not null unique, -- the place in the hash chain, without gaps
  at timestamptz(3) not null,
  actor text not null,
  action text not null,
  account text collate "C",
  period text collate "C",
  reason text not null,
  summary text not null,
  detail json not null,
  previous_hash text not null,
  hash text not null
);
create index on audit_events (account) where account is not null;
create index on audit_events (action, period);

-- The digest of the rows that an event added to a table, in parts of bounded size.
create table seals (
  event_id bigint not null,
  table_name text collate "C" not null,
  first_id bigint not null,
  last_id bigint not null,
  row_count integer not null,
  sha256 text not null,
  fingerprints bytea not null, -- one short checksum for each record, to name the one that changed
  primary key (event_id, table_name, first_id)
);
alter table seals alter fingerprints set storage external;

-- A record that no longer holds, because it was superseded, withdrawn or dealt with.
create table retirements (
  id bigserial primary key,
  event_id bigint not null,
  table_name text collate "C" not null,
  record_id bigint not null,
  unique (table_name, record_id)
);

create table tariffs (
  id bigserial primary key,
  event_id bigint not null,
  hash text not null,
  name text not null,
  files json not null
);

create table settings (
  id bigserial primary key,
  event_id bigint not null,
  name text not null,
  value text not null
);

-- What someone previewed and wants to post. Only its totals and digest are kept.
create table proposals (
  id bigserial primary key,
  at timestamptz(3) not null default now(),
  actor text not null,
  kind text not null check (kind in ('run', 'rebill', 'adjustment')),
  subject text not null,
  digest text not null unique,
  summary text not null,
  detail json not null
);

create table approvals (
  id bigserial primary key,
  event_id bigint not null,
  digest text not null,
  proposed_by text not null,
  approved_by text not null,
  check (lower(proposed_by) <> lower(approved_by))
);
create index on approvals (digest);

call make_append_only('audit_events', 'seals', 'retirements', 'tariffs', 'settings', 'proposals', 'approvals');
