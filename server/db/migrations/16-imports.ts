import type { Migration } from '../migrate.ts';

export const imports: Migration = ({ text }) => `
  alter table tokens add column sends smallint not null default 1;
  alter table tokens add column reads_metrics smallint not null default 0;
  alter table tokens add column gotify_priority integer;

  alter table users add column imported_password text;
  create index users_imported on users (id) where imported_password is not null;

  create table imported (
    origin ${text} primary key,
    user_id bigint references users on delete set null,
    topic ${text} references topics on delete set null,
    scheduled_id ${text},
    revision bigint
  );
  create index imported_users on imported (user_id) where user_id is not null;
  create index imported_topics on imported (topic) where topic is not null
`;
