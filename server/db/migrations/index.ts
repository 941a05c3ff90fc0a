import type { Migration } from '../migrate.ts';
import { firstSchema } from './1-first-schema.ts';
import { tokenRefusals } from './2-token-refusals.ts';
import { households } from './3-households.ts';
import { reachingPeople } from './4-reaching-people.ts';
import { floodsAndSearch } from './5-floods-and-search.ts';
import { listeners } from './6-listeners.ts';
import { signOn } from './7-sign-on.ts';
import { locales } from './8-locales.ts';
import { oneOutbox } from './9-one-outbox.ts';
import { clockResets } from './10-clock-resets.ts';
import { revocationsAndPhrases } from './11-revocations-and-phrases.ts';
import { rules } from './12-rules.ts';
import { checks } from './13-checks.ts';
import { onCall } from './14-on-call.ts';
import { channels } from './15-channels.ts';
import { imports } from './16-imports.ts';

/** A released migration is never edited: add the next one. */
export const MIGRATIONS: readonly Migration[] = [
  firstSchema,
  tokenRefusals,
  households,
  reachingPeople,
  floodsAndSearch,
  listeners,
  signOn,
  locales,
  oneOutbox,
  clockResets,
  revocationsAndPhrases,
  rules,
  checks,
  onCall,
  channels,
  imports,
];
