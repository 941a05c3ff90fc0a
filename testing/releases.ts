import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SettingInput } from '../server/base/settings.ts';
import { root } from './machine.ts';
import type { Account } from './server.ts';

const FIXTURES = join(root, 'e2e/fixtures');

/** What a release answered, at the moment when its fixture was made. */
export interface Expected {
  now: number;
  account: Account;
  token: string;
  /** Those without which some of the answers would not be given. */
  settings?: SettingInput;
  /** Where a job reports to its check. */
  pingPath?: string;
  answers: Record<string, unknown>;
}

/** What each release left behind: `pushtray.db.gz`, `backup.gz` and `indexeddb.json`. */
export const RELEASES = readdirSync(FIXTURES).map((version) => {
  const file = (name: string): string => join(FIXTURES, version, name);
  const expected: Expected = JSON.parse(readFileSync(file('expected.json'), 'utf8'));
  return { version, file, expected };
});
