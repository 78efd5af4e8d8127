-- Who may use the console and the API. Only hashes of passwords, cookies and tokens are stored.

create table users (
  name text primary key,
  role text not null check (role in ('clerk', 'approver', 'auditor')),
  password_hash text not null,
  disabled boolean not null default false
);

create table credentials (
  hash text primary key,
  kind text not null check (kind in ('session', 'token')),
  user_name text not null references users,
  expires_at timestamptz(3) not null
);

create table sign_in_attempts (
  subject text not null,
  at timestamptz(3) not null default now()
);
create index on sign_in_attempts (subject, at);
