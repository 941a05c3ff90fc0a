import type { Migration } from '../migrate.ts';

export const channels: Migration = ({ text }) => `
  alter table deliveries add column message_id text;
  alter table entries add column escalation bigint;
  create index entries_escalated on entries (user_id, escalation) where escalation is not null;

  create table channels (
    id ${text} primary key,
    user_id bigint not null references users on delete cascade,
    type ${text} not null,
    config text not null,
    after_ms bigint not null,
    min_priority smallint not null,
    created_at bigint not null,
    paced_until bigint not null default 0,
    paused_at bigint not null default 0,
    pause_ms bigint not null default 0,
    failures integer not null default 0,
    last_error text,
    warned smallint not null default 0,
    disabled smallint not null default 0
  );
  create index channels_user on channels (user_id);

  create table ringings (
    channel_id ${text} not null references channels on delete cascade,
    receipt ${text} not null,
    message_id text not null,
    notification_ids text not null,
    started_at bigint not null,
    checked_at bigint not null,
    held smallint not null default 0,
    primary key (channel_id, receipt)
  )
`;
