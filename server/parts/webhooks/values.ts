// Others' JSON is read leniently: what is missing, or of another type, is empty.
import { dig } from '../../../src/protocol/dig.ts';
import { cleanText } from '../../base/clean-text.ts';

/** Slack and Discord allow half as many of anything. */
const MOST_ITEMS = 200;

export function textAt(value: unknown, ...path: string[]): string {
  const found = dig(value, ...path);
  return ['string', 'number', 'boolean'].includes(typeof found) ? cleanText(String(found)).trim() : '';
}

/** A lone item counts as a list of one. */
export function listAt(value: unknown, ...path: string[]): unknown[] {
  return [dig(value, ...path) ?? []].flat().slice(0, MOST_ITEMS);
}

export function joined(parts: (string | false | undefined)[], between: string): string {
  return parts.filter(Boolean).join(between);
}
