import type { Migration } from '../migrate.ts';

const tables: Migration = ({ text }) => `
  alter table users add column text_bytes bigint not null default 0;
  alter table topics add column created_at bigint not null default 0;
  alter table topics add column maker_id bigint;
  create index topics_namesakes on topics (lower(name));

  create table departures (
    topic ${text} not null,
    user_id bigint not null references users on delete cascade,
    has_left smallint not null,
    role text,
    muted_until bigint not null,
    min_priority smallint not null,
    primary key (user_id, topic)
  );
  create table deleted_topics (
    name ${text} not null,
    user_id bigint not null references users on delete cascade,
    owned smallint not null,
    deleted_at bigint not null,
    primary key (user_id, name, deleted_at)
  );
  create index deleted_topics_namesakes on deleted_topics (lower(name), user_id);

  create table invitations (
    id ${text} primary key,
    hash ${text} not null unique,
    maker_id bigint not null references users on delete cascade,
    user_id bigint references users on delete cascade,
    expires_at bigint not null
  );
  create table invited_topics (
    invitation_id ${text} not null references invitations on delete cascade,
    topic ${text} not null references topics on delete cascade,
    role text not null,
    primary key (invitation_id, topic)
  );

  alter table notifications add column token_name text;
  update notifications set token_name = (select name from tokens where tokens.id = token_id)
    where due_at is not null and phase = 'scheduled';
  alter table notifications rename column repeats_left to most_repeats;
  alter table entries add column repeats integer not null default 0;
  drop index notifications_key;
  create index notifications_key on notifications (topic, key)
    where key is not null and phase in ('scheduled', 'delivered');
  create index notifications_waiting on notifications (sender_id) where phase = 'scheduled'
`;

/**
 * A last owner could leave. A topic with nobody in it goes back to the first who both sent and got something
 * there. One with members does not: she may have been a writer who was removed.
 */
const RESTORE_OWNERS = `
  insert into members (topic, user_id, role, follows)
  select name, founder, 'owner', 1 from (
    select name, (
      select sender_id from notifications
      where topic = name
        and exists (select 1 from entries where notification_id = notifications.id and user_id = sender_id)
      order by id limit 1
    ) as founder
    from topics where not exists (select 1 from members where topic = name)
  ) as empty
  where founder is not null
`;

/** A name that so far only tokens have goes to the user of the oldest that still works. */
const claimTopics = (now: number): string => `
  create table claims as
  select topic, user_id from tokens
  where topic not like '@%'
    and not exists (select 1 from topics where lower(topics.name) = lower(topic))
    and id = (
      select id from tokens as rivals
      where rivals.topic = tokens.topic and (expires_at is null or expires_at > ${now})
      order by created_at, id limit 1
    );
  insert into topics (name) select topic from claims;
  insert into members (topic, user_id, role, follows) select topic, user_id, 'owner', 1 from claims;
  drop table claims
`;

const RECALL_UNAUTHORISED = `
  update notifications set phase = 'recalled', due_at = 0
  where phase = 'scheduled' and (
    (token_id is not null and not exists (select 1 from tokens where tokens.id = token_id))
    or (
      not exists (select 1 from users where users.id = sender_id and admin = 1)
      and not exists (
        select 1 from members
        where members.topic = notifications.topic and user_id = sender_id and role <> 'reader'
      )
    )
  )
`;

const COUNT_TEXT = `
  update notifications set content = '{}', search = '' where phase = 'ended';
  update users set text_bytes = sent.bytes from (
    select sender_id, sum(octet_length(content) + octet_length(search)) as bytes
    from notifications where phase <> 'ended' group by sender_id
  ) as sent
  where sent.sender_id = users.id
`;

export const households: Migration = (words) =>
  [tables(words), RESTORE_OWNERS, claimTopics(Date.now()), RECALL_UNAUTHORISED, COUNT_TEXT].join(';');
