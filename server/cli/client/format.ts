import type { Notification } from '../../../client/index.ts';
import { shorten } from '../../base/clean-text.ts';
import { MINUTE } from '../../base/time.ts';
import { CONTROL_CHARACTERS, inert } from '../output.ts';

const SUMMARY_CHARACTERS = 200;

function localTime(iso: string): string {
  const time = new Date(iso);
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * MINUTE);
  return shifted.toISOString().slice(0, 16).replace('T', ' ');
}

export function toLine({ id, createdAt, state, priority, topic, title, body }: Notification): string {
  const summary = shorten(inert([title, body].filter(Boolean).join(': ')), SUMMARY_CHARACTERS);
  return [id, localTime(createdAt), state.padEnd(7), `p${priority}`, inert(topic), summary].join('  ');
}

/** JSON escapes only the first 32 control characters by itself. */
export function toJson(value: unknown): string {
  const escaped = (character: string): string =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(CONTROL_CHARACTERS, escaped);
}
