import type { Way } from '../way.ts';
import { apprise } from './apprise.ts';
import { ntfy } from './ntfy.ts';
import { pushover } from './pushover.ts';
import { telegram } from './telegram.ts';
import { webhook } from './webhook.ts';

/** By a channel's `type`. */
export const WAYS: Record<string, Way> = { webhook, ntfy, pushover, telegram, apprise };
