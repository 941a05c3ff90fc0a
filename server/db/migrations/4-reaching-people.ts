import type { Migration } from '../migrate.ts';

export const reachingPeople: Migration = ({ text }) => `
  alter table topics add column policy text;
  alter table notifications add column resolved smallint not null default 0;
  alter table entries add column alerted smallint not null default 0;
  alter table devices add column failing smallint not null default 0;

  create table handlings (
    handled_id ${text} primary key references notifications on delete cascade,
    handlers text not null,
    for_all smallint not null,
    reopened_at bigint not null
  );

  create table escalations (
    notification_id ${text} primary key references notifications on delete cascade,
    first_report_at bigint not null,
    started_at bigint not null,
    held_since bigint,
    fired_until bigint not null,
    stopped smallint not null,
    due_at bigint,
    story text not null
  );
  create index escalations_due on escalations (due_at) where due_at is not null;

  create table mail_addresses (
    user_id bigint primary key references users on delete cascade,
    address text not null,
    warned smallint not null
  );
  create table mail_codes (
    user_id bigint primary key references users on delete cascade,
    address text not null,
    hash text not null,
    sends integer not null,
    tries integer not null,
    expires_at bigint not null
  );
  create index deliveries_mail on deliveries (device_id, status, finished_at) where service = 'mail'
`;
