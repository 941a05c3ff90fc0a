import { fireDue } from '../server/inbox/schedule.ts';
import { deadlines } from '../server/parts/checks/alarms.ts';
import type { Check } from '../src/protocol/checks.ts';
import { Api, type Reply } from './api.ts';
import type { Installation } from './installation.ts';

export interface Job extends Check {
  pingUrl: string;
  /** Posts to the check's address, with no credential. */
  ping(suffix?: string, body?: unknown, headers?: Record<string, string>): Promise<Reply>;
  read(): Promise<Check>;
  change(settings: object): Promise<Reply>;
}

/** Unless told otherwise, it is called Backup, is due every hour, and has ten minutes' grace. */
export async function makeCheck(as: Api, settings: Record<string, unknown> = {}): Promise<Job> {
  const given = { name: 'Backup', grace: 600, ...(!settings.schedule && { period: 3600 }), ...settings };
  const { status, text, json } = await as.call('POST', '/api/checks', given);
  if (status !== 201) throw new Error(`Making a check got ${status}: ${text}`);
  const path = `/api/checks/${json.id}`;
  return {
    ...json,
    ping: (suffix = '', body, headers) => new Api(json.pingUrl).call('POST', suffix, body, headers),
    read: async () => (await as.get(path)).json,
    change: (changes) => as.call('PATCH', path, changes),
  };
}

/** Moves the clock, and raises the alarms that have fallen due. */
export async function passTime({ skipAhead, context }: Installation, ms: number): Promise<void> {
  await skipAhead(ms);
  await fireDue(context, [deadlines]);
}
