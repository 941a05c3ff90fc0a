import type { Migration } from '../migrate.ts';

export const clockResets: Migration = () => `
  alter table escalations add column reset_at bigint not null default 0;
  update escalations set reset_at = started_at
`;
