import type { Migration } from '../migrate.ts';

export const checks: Migration = ({ text }) => `
  create table checks (
    id ${text} primary key,
    topic ${text} not null references topics on delete cascade,
    name ${text} not null,
    secret ${text} not null unique,
    period bigint,
    schedule text,
    time_zone text,
    grace bigint not null,
    priority integer not null,
    repeat bigint,
    paused integer not null,
    armed_at bigint not null,
    due_at bigint not null,
    alarm_at bigint,
    extended integer not null,
    started_at bigint,
    run_id text,
    cause text,
    alarmed_at bigint,
    seen_at bigint,
    runs text not null,
    log text not null,
    log_is_open integer not null
  );
  create index checks_by_topic on checks (topic);
  create index checks_by_alarm on checks (alarm_at) where alarm_at is not null
`;
