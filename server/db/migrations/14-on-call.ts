import type { Migration } from '../migrate.ts';

export const onCall: Migration = ({ text }) => `
  alter table users add column away_until bigint not null default 0;
  alter table tokens add column silences smallint not null default 0;
  alter table notifications add column take text;
  alter table notifications add column alarm_priority smallint;
  alter table notifications add column unsilenced smallint not null default 0;

  alter table topics add column silenced_since bigint;
  alter table topics add column silenced_until bigint;
  alter table topics add column silenced_by text;
  create index topics_silenced on topics (silenced_until) where silenced_until is not null;

  alter table topics add column cover text;
  alter table topics add column on_duty text;
  alter table topics add column told_of_duty text;
  alter table topics add column handover_at bigint;
  create index topics_handover on topics (handover_at) where handover_at is not null;

  create table incidents (
    report_id ${text} primary key references notifications on delete cascade,
    outage text,
    events text not null,
    omitted bigint not null
  )
`;
