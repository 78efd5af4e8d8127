-- Closing, funds, suspense, and a record of what people move by hand. Every new column is null in a stored row.

-- The books are closed up to the end of `period` from this event on. Opening a month again is closing the one before it.
create table closings (
  id bigserial primary key,
  event_id bigint not null,
  period text collate "C" not null,
  open_from date not null,
  totals json not null, -- the control totals
  gl_codes json not null
);

-- How much of an entry's change to the receivable is one fund's. Rows with no entry move money between funds, and add up to nothing.
create table fund_shares (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  date date not null,
  entry_id bigint,
  fund text not null,
  amount numeric(16, 2) not null
);
create index on fund_shares (account);
create index on fund_shares (entry_id);

-- Whatever one person did that changes what is owed, or what cash is recorded. `amount` is null if it cannot be known.
create table hand_moves (
  id bigserial primary key,
  event_id bigint not null,
  account text collate "C" not null,
  kind text not null,
  period text collate "C",
  amount numeric(16, 2),
  approved_by text
);
create index on hand_moves (account);
create index on hand_moves (event_id);

call make_append_only('closings', 'fund_shares', 'hand_moves');

create view current_closings as
  select * from closings t
  where not exists (select from retirements r where r.table_name = 'closings' and r.record_id = t.id);

alter table bill_lines add fund text;
alter table ledger_entries add method text, add due_on date; -- if it fell due on another day than its own
create index on ledger_entries (date) where kind in ('payment', 'unmatched-payment');
alter table unmatched_payments add entry_id bigint; -- its entry in suspense

create or replace view current_unmatched_payments as
  select * from unmatched_payments t
  where not exists (select from retirements r where r.table_name = 'unmatched_payments' and r.record_id = t.id);

alter table proposals
  drop constraint proposals_kind_check,
  add check (kind in ('run', 'rebill', 'adjustment', 'averages', 'settings', 'reopening', 'user'));

-- `date` is the day on which it entered the books: the day that it happened, or else the first that was open then.
-- Once a month has been opened again, what undoes an entry must still not come before it, so that one's event counts too.
create or replace view ledger as
  select account,
    greatest(happened_on, (select c.open_from from closings c where c.event_id < sides.event_id order by c.id desc limit 1),
      case when undone_event is not null then (select c.open_from from closings c where c.event_id < sides.undone_event order by c.id desc limit 1) end) as date,
    kind, reference, ledger_account, greatest(amount, 0.00) as debit, greatest(-amount, 0.00) as credit, event_id, happened_on, fund
  from (
    select b.account, b.issued_on as happened_on, case when b.revision % 2 = 1 then 'reversal' else 'bill' end as kind,
      b.id::text as reference, side.ledger_account, side.amount, b.event_id, side.fund,
      case when b.revision % 2 = 1 then (select o.event_id from bills o where (o.account, o.period, o.revision) = (b.account, b.period, b.revision - 1)) end as undone_event
    from bills b, lateral (
      with sums as (select kind, coalesce(fund, '') as fund, sum(amount) as amount from bill_lines where bill_id = b.id group by 1, 2)
      select 'receivable', b.total - coalesce(sum(amount) filter (where fund <> ''), 0), '' from sums
      having count(*) = 0 or bool_or(fund = '') or b.total <> sum(amount)
      union all
      select 'receivable', sum(amount), fund from sums where fund <> '' group by fund
      union all
      select case kind when 'tax' then 'tax_payable' when 'instalment' then 'agreements' else 'revenue' end, -amount, fund from sums
    ) side (ledger_account, amount, fund)
    union all
    select e.account, e.date, e.kind, e.reference, side.*, e.event_id, coalesce(s.fund, ''),
      case when e.undoes is not null then (select o.event_id from ledger_entries o where o.id = e.undoes) end
    from ledger_entries e left join fund_shares s on s.entry_id = e.id,
      lateral (select coalesce(case when e.debit = 'receivable' then s.amount else -s.amount end, e.amount) as amount) share,
      lateral (values (e.debit, share.amount), (e.credit, -share.amount)) side
    union all
    select s.account, s.date, 'fund-transfer', '', side.*, s.event_id, s.fund, null
    from fund_shares s, lateral (values ('receivable', s.amount), ('cash', -s.amount)) side
    where s.entry_id is null
  ) sides;

-- `date` is the day on which it happened. A bill that a run posts after a reversal starts afresh, though not one of the first release.
create or replace view receivables as
  select account, date, kind, amount, reference, period, due_on, id, undoes, event_id, starts_afresh,
    greatest(date, (select c.open_from from closings c where c.event_id < moved.event_id order by c.id desc limit 1),
      case when undone_event is not null then (select c.open_from from closings c where c.event_id < moved.undone_event order by c.id desc limit 1) end) as booked_on
  from (
    select account, issued_on as date, case when revision % 2 = 1 then 'reversal' else 'bill' end as kind, total as amount,
      id::text as reference, period, due_on, id, null::bigint as undoes, event_id,
      case when revision > 0 and run_id is not null then basis -> 'calendar' is not null else false end as starts_afresh,
      case when revision % 2 = 1 then (select o.event_id from bills o where (o.account, o.period, o.revision) = (b.account, b.period, b.revision - 1)) end as undone_event
    from bills b
    union all
    select account, date, kind, case when debit = 'receivable' then amount else -amount end, reference, period, coalesce(due_on, date), id, undoes, event_id, false,
      case when undoes is not null then (select o.event_id from ledger_entries o where o.id = e.undoes) end
    from ledger_entries e where 'receivable' in (debit, credit)
  ) moved;

-- The second part is of events from before `hand_moves`.
create or replace view adjustments as
  select e.at, m.account, m.kind, m.period, m.amount::numeric as amount, e.reason, e.actor as made_by, m.approved_by
  from hand_moves m join audit_events e on e.id = m.event_id
  union all
  select e.at, r.account, case when r.kind in ('bill', 'reversal') then 'rebill' else r.kind end, r.period,
    sum(r.amount), e.reason, e.actor, e.detail ->> 'approvedBy'
  from audit_events e join receivables r on r.event_id = e.id
  where e.action in ('bills.rebilled', 'ledger.adjustment', 'ledger.write-off', 'ledger.refund', 'payment.returned',
                     'deposit.required', 'deposit.waived', 'deposit.returned')
    and r.kind <> 'interest' and not exists (select from hand_moves m where m.event_id = e.id)
  group by e.id, r.account, 3, r.period;

-- Money that came in and was not withdrawn as a mistake. A payment that bounced was still taken to the bank.
create view receipts as
  select date, coalesce(method, '') as method, account, reference, amount, kind = 'unmatched-payment' as is_unmatched, event_id
  from ledger_entries p
  where kind in ('payment', 'unmatched-payment')
    and not exists (select from ledger_entries u where u.undoes = p.id and u.kind in ('payment-correction', 'payment-void', 'unmatched-cleared'));

-- Who changed what decides an amount, with the value before and after. A first value counts only if it is not the usual one.
create view changes as
  with terms as (
    select t.id, t.event_id, t.account, t.service, t.start_date, f.*
    from account_terms t, lateral (
      select 'schedule', t.schedule union all
      select 'end', t.end_date::text union all
      select 'tax_exempt', case when t.tax_exempt then 'yes' when not t.tax_exempt then 'no' end union all
      select 'metered', case when t.metered then 'yes' when not t.metered then 'no' end union all
      select * from json_each_text(t.inputs)) f (name, value)
    where f.value is not null
  ), meter_fields as (
    select m.id, m.event_id, m.account, meter_key(m.meter) || ' ' || coalesce(m.register, '') as key, m.meter, f.*
    from meters m, lateral (values ('multiplier', m.multiplier::text), ('role', m.role), ('unit', m.unit)) f (name, value)
  ), changed as (
    select event_id, account, format('%s of %s, from %s', name, service, start_date) as what, before, value as after
    from (select *, lag(value) over (partition by account, service, name order by id) as before,
            event_id > min(event_id) over (partition by account) as is_later from terms) t
    where value is distinct from before and (before is not null or (name, value) in (('tax_exempt', 'yes'), ('metered', 'no'))
      or (is_later and (name, value) not in (('tax_exempt', 'no'), ('metered', 'yes'))))
    union all
    select event_id, account, format('%s of meter %s', name, meter), before, value
    from (select *, lag(value) over (partition by account, key, name order by id) as before from meter_fields) m
    where value is distinct from before and (before is not null or (name <> 'unit' and value not in ('1', 'domestic')))
    union all
    select r.event_id, coalesce(t.account, m.account), coalesce('row of ' || t.service || ', from ' || t.start_date, 'meter ' || m.meter),
      coalesce(t.schedule, m.role || ', multiplier ' || m.multiplier), 'voided'
    from retirements r join audit_events e on e.id = r.event_id and e.action in ('term.voided', 'meter.voided')
    left join account_terms t on r.table_name = 'account_terms' and t.id = r.record_id
    left join meters m on r.table_name = 'meters' and m.id = r.record_id
    where r.table_name in ('account_terms', 'meters')
    union all
    select a.event_id, a.account, format('%s average of %s', coalesce(a.name, 'winter'), a.year),
      (select b.gallons::text from winter_averages b
       where (b.account, b.year) = (a.account, a.year) and b.name is not distinct from a.name and b.id < a.id order by b.id desc limit 1),
      a.gallons::text
    from winter_averages a where a.origin = 'override'
    union all
    select event_id, null, 'setting ' || name, lag(value) over (partition by name order by id), value from settings
    union all
    select e.id, null, coalesce(c ->> 'what', 'tariff'), coalesce(c ->> 'before', left(e.detail ->> 'previous', 12)),
      coalesce(c ->> 'after', left(e.detail ->> 'tariff', 12))
    from audit_events e left join json_array_elements(e.detail -> 'changes') c on true
    where e.action = 'tariff.added'
  )
  select e.seq, e.at, e.actor as changed_by, c.account, c.what, c.before, c.after, e.reason
  from changed c join audit_events e on e.id = c.event_id;
