-- What holds now, and the reports. docs/auditing.md describes those meant for auditors.

create view current_account_terms as
  select * from account_terms t
  where not exists (select from retirements r where r.table_name = 'account_terms' and r.record_id = t.id);
create view current_meters as
  select * from meters t
  where not exists (select from retirements r where r.table_name = 'meters' and r.record_id = t.id);
create view current_readings as
  select * from readings t
  where not exists (select from retirements r where r.table_name = 'readings' and r.record_id = t.id);
create view current_reads as
  select * from reads t
  where not exists (select from retirements r where r.table_name = 'reads' and r.record_id = t.id);
create view current_true_ups as
  select * from true_ups t
  where not exists (select from retirements r where r.table_name = 'true_ups' and r.record_id = t.id);
create view current_samples as
  select * from samples t
  where not exists (select from retirements r where r.table_name = 'samples' and r.record_id = t.id);
create view current_winter_averages as
  select * from winter_averages t
  where not exists (select from retirements r where r.table_name = 'winter_averages' and r.record_id = t.id);
create view current_citywide_averages as
  select * from citywide_averages t
  where not exists (select from retirements r where r.table_name = 'citywide_averages' and r.record_id = t.id);
create view current_charges as
  select * from charges t
  where not exists (select from retirements r where r.table_name = 'charges' and r.record_id = t.id);
create view current_bill_marks as
  select * from bill_marks t
  where not exists (select from retirements r where r.table_name = 'bill_marks' and r.record_id = t.id);
create view current_exceptions as
  select * from exceptions t
  where not exists (select from retirements r where r.table_name = 'exceptions' and r.record_id = t.id);
create view current_unmatched_payments as
  select * from unmatched_payments t
  where not exists (select from retirements r where r.table_name = 'unmatched_payments' and r.record_id = t.id);

create view billable_reads as
  select r.id, r.account, r.meter, coalesce(t.from_date, r.from_date) as from_date, r.to_date, r.period,
    coalesce(t.gallons, r.gallons) as gallons, r.kind, r.origin, coalesce(t.note, r.note) as note, t.id as true_up_id,
    r.from_date as stored_from
  from current_reads r left join current_true_ups t on t.read_id = r.id and t.account = r.account;

create view read_sources as
  select r.*, e.detail ->> 'file' as file, e.detail ->> 'sha256' as file_sha256, e.actor as added_by, e.at as added_at,
    (select x.at from retirements t join audit_events x on x.id = t.event_id
     where t.table_name = 'reads' and t.record_id = r.id) as superseded_at
  from reads r join audit_events e on e.id = r.event_id;

create view billing_register as
  select b.id as bill, b.account, b.period, b.from_date, b.to_date, b.total,
    case when b.revision % 2 = 1 then 'reversal' when next.id is not null then 'reversed' else 'posted' end as status,
    b.schedule, b.estimated, b.issued_on, b.due_on, b.run_id as run, b.revision, e.at as posted_at, e.actor as posted_by,
    e.reason, case when b.revision % 2 = 0 then later.at end as reversed_at
  from bills b
  left join audit_events e on e.id = b.event_id
  left join bills next on (next.period, next.account, next.revision) = (b.period, b.account, b.revision + 1)
  left join audit_events later on later.id = next.event_id;

create view posted_bills as
  select * from bills b
  where b.revision % 2 = 0
    and not exists (select from bills n where (n.period, n.account, n.revision) = (b.period, b.account, b.revision + 1));

-- Net of reversals.
create view revenue_by_line as
  select b.period, l.schedule, l.code, min(l.description) as description, l.unit,
    sum(l.quantity) as quantity, sum(l.amount) as amount
  from bills b join bill_lines l on l.bill_id = b.id
  group by b.period, l.schedule, l.code, l.unit;

create view revenue_by_schedule as
  select b.period, coalesce(nullif(l.schedule, ''), l.kind) as schedule,
    count(distinct b.id) filter (where b.revision % 2 = 0) - count(distinct b.id) filter (where b.revision % 2 = 1) as bills,
    sum(l.amount) as revenue
  from bills b join bill_lines l on l.bill_id = b.id
  group by 1, 2;

create view ledger as
  select b.account, b.issued_on as date, case when b.revision % 2 = 1 then 'reversal' else 'bill' end as kind,
    b.id::text as reference, side.ledger_account, greatest(side.amount, 0.00) as debit, greatest(-side.amount, 0.00) as credit, b.event_id
  from bills b, lateral (
    select 'receivable', b.total
    union all
    select case l.kind when 'tax' then 'tax_payable' when 'instalment' then 'agreements' else 'revenue' end, -sum(l.amount)
    from bill_lines l where l.bill_id = b.id group by 1
  ) side (ledger_account, amount)
  union all
  select e.account, e.date, e.kind, e.reference, side.*, e.event_id
  from ledger_entries e, lateral (values (e.debit, e.amount, 0.00), (e.credit, 0.00, e.amount)) side;

-- All that moves a customer's balance. A positive amount is owed to the utility.
create view receivables as
  select account, issued_on as date, case when revision % 2 = 1 then 'reversal' else 'bill' end as kind, total as amount,
    id::text as reference, period, due_on, id, null::bigint as undoes, event_id
  from bills
  union all
  select account, date, kind, case when debit = 'receivable' then amount else -amount end, reference, period, date, id, undoes, event_id
  from ledger_entries where 'receivable' in (debit, credit);

create view adjustments as
  select e.at, r.account, case when r.kind in ('bill', 'reversal') then 'rebill' else r.kind end as kind, r.period,
    sum(r.amount) as amount, e.reason, e.actor as made_by, e.detail ->> 'approvedBy' as approved_by
  from audit_events e join receivables r on r.event_id = e.id
  where e.action in ('bills.rebilled', 'ledger.adjustment', 'ledger.write-off') and r.kind <> 'interest'
  group by e.id, r.account, 3, r.period;

-- A missing read stops being a problem once a later bill covers the period.
create view open_exceptions as
  select x.*, e.at as raised_at
  from current_exceptions x join audit_events e on e.id = x.event_id
  where not exists (select from resolutions r where r.exception_id = x.id)
    and not (x.code = 'missing-read' and exists (
      select from posted_bills b
      where b.account = x.account and b.period > x.period and b.from_date < (x.period || '-01')::date + interval '1 month'));

-- Works from the accounts' own dates, apart from the billing code, for every month from the first run to the last.
create view unbilled_accounts as
  with terms as (
    select account, schedule, start_date,
      least(end_date, lead(start_date) over (partition by account, service order by start_date)) as end_date
    from current_account_terms
  ), months as (
    select to_char(month, 'YYYY-MM') collate "C" as period, month::date as first_day, (month + interval '1 month')::date as next_day
    from (select min(period) as first, max(period) as last from runs) span,
      generate_series((first || '-01')::timestamp, (last || '-01')::timestamp, '1 month') month
  )
  select m.period, t.account, string_agg(distinct t.schedule, '+') as schedule,
    coalesce(
      (select string_agg(x.message, ' ' order by x.id) from current_exceptions x where x.period = m.period and x.account = t.account),
      (select 'Its cycle ends in ' || min(r.period) || '.' from current_reads r
       where r.account = t.account and r.from_date < m.next_day and r.period > m.period),
      'No run has billed or held it.') as reason
  from months m join terms t on t.start_date < m.next_day and coalesce(t.end_date, 'infinity') > m.first_day
  where not exists (select from posted_bills b where b.period = m.period and b.account = t.account)
  group by m.period, m.next_day, t.account;
