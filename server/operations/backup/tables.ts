import type { Sql } from '../../db/database.ts';
import type { Tables } from '../../db/tables.ts';

/**
 * Every table, each after those that it refers to, and whether a backup holds it. What is short-lived
 * is left out: a restore must not bring a used pairing code or invitation back to life.
 */
const BACKED_UP: Record<keyof Tables, boolean> = {
  meta: true,
  counters: true,
  vapid_keys: true,
  users: true,
  identities: true,
  devices: true,
  sign_ins: true,
  revocations: true,
  codes: false,
  tokens: true,
  used_nonces: false,
  guesses: false,
  topics: true,
  members: true,
  departures: true,
  deleted_topics: true,
  imported: true,
  checks: true,
  invitations: false,
  invited_topics: false,
  notifications: true,
  entries: true,
  retractions: true,
  handlings: true,
  escalations: true,
  incidents: true,
  mail_addresses: true,
  mail_codes: false,
  channels: true,
  ringings: false,
  deliveries: true,
  floods: false,
  idempotency_keys: true,
  files: true,
  file_chunks: true,
};

export const ALL_TABLES = Object.keys(BACKED_UP) as (keyof Tables)[];
export const BACKED_UP_TABLES = ALL_TABLES.filter((table) => BACKED_UP[table]);

export async function countRows(sql: Sql, table: keyof Tables): Promise<number> {
  const { rows } = await sql
    .selectFrom(table)
    .select(sql.fn.countAll<number>().as('rows'))
    .executeTakeFirstOrThrow();
  return rows;
}
