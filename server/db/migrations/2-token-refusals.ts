import type { Migration } from '../migrate.ts';

export const tokenRefusals: Migration = () => `
  alter table tokens add column last_refusal text;
  alter table tokens add column last_refusal_at bigint
`;
