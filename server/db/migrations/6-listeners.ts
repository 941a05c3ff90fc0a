import type { Migration } from '../migrate.ts';

/** Each revision that was given out was at least its millisecond's first, so none of these is ahead of the counter. */
export const listeners: Migration = ({ text }) => `
  alter table tokens add column reads smallint not null default 0;

  alter table notifications add column arrival bigint;
  update notifications set arrival = ranked.arrival from (
    select id, created_at * 1000 + row_number() over (partition by created_at order by id) - 1 as arrival
    from notifications
    where phase in ('delivered', 'replaced') or exists (select 1 from entries where notification_id = id)
  ) as ranked where ranked.id = notifications.id;
  create index notifications_arrivals on notifications (topic, arrival);

  create table retractions (
    notification_id ${text} not null references notifications on delete cascade,
    revision bigint not null,
    topic ${text} not null,
    outcome text not null,
    primary key (notification_id, revision)
  );
  create index retractions_log on retractions (topic, revision)
`;
