// Others' JSON is read leniently: what is missing, or of another type, is empty.
import { dig } from '../../../src/protocol/dig.ts';
import { cleanText } from '../../base/clean-text.ts';
import { isFields } from '../../base/fields.ts';

/** Slack and Discord allow half as many of anything. */
export const MOST_ITEMS = 200;

export function textAt(value: unknown, ...path: string[]): string {
  const found = dig(value, ...path);
  return ['string', 'number', 'boolean'].includes(typeof found) ? cleanText(String(found)).trim() : '';
}

/** Where only a text belongs, a sender may yet put a list of lines, or an object. */
export function anyTextAt(value: unknown, ...path: string[]): string {
  const textOf = (item: unknown): string =>
    textAt(typeof item === 'object' && item ? JSON.stringify(item) : item);
  return joined(listAt(value, ...path).map(textOf), '\n');
}

/** The `fields` of a message, whether they are written as Slack's, as Discord's, as texts or as one object. */
export function fieldsOf(owner: unknown): [name: string, value: string][] {
  return listAt(owner, 'fields').flatMap((field): [string, string][] => {
    if (!isFields(field)) return [['', anyTextAt(field)]];
    const { title, name = title, text, value = text, short: _, inline: __, ...rest } = field;
    const pairs = name === undefined && value === undefined ? Object.entries(rest) : [[name, value]];
    return pairs.map(([name, value]) => [anyTextAt(name), anyTextAt(value)]);
  });
}

/** A lone item counts as a list of one. */
export function listAt(value: unknown, ...path: string[]): unknown[] {
  return [dig(value, ...path) ?? []].flat().slice(0, MOST_ITEMS);
}

export function joined(parts: (string | false | undefined)[], between: string): string {
  return parts.filter(Boolean).join(between);
}
