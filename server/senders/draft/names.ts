import { distance } from 'fastest-levenshtein';
import { type Fields, isBlank, quote } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';

export interface Vocabulary {
  /** The field that a name stands for, in whatever case it is written. */
  find(name: string): string | undefined;
  /** The field that a name is probably a typo of. */
  resemble(name: string): string | undefined;
  /** The fields under their proper names, less those that are null or blank. Refuses an unknown name. */
  read(fields: Fields, within?: string): Fields;
}

const sortLetters = (word: string): string => [...word].sort().join('');

function isTypo(typed: string, meant: string): boolean {
  if (Math.abs(typed.length - meant.length) > 2) return false;
  const allowed = meant.length > 5 || sortLetters(typed) === sortLetters(meant) ? 2 : 1;
  return distance(typed, meant) <= allowed;
}

export function createVocabulary(names: string[], aliases: Record<string, string>): Vocabulary {
  const meanings = new Map([...names.map((name) => [name, name] as const), ...Object.entries(aliases)]);
  const find = (name: string): string | undefined => meanings.get(name.trim().toLowerCase());
  const resemble = (name: string): string | undefined =>
    [...meanings].find(([spelling]) => isTypo(name.toLowerCase(), spelling))?.[1];

  function read(fields: Fields, within = ''): Fields {
    const known: Fields = {};
    for (const [given, value] of Object.entries(fields)) {
      const name = find(given);
      if (name === undefined) {
        const meant = resemble(given);
        const advice = meant ? `Did you mean "${meant}"?` : `The fields are ${names.join(', ')}.`;
        const field = within + given.slice(0, 60);
        throw new Problem(400, `There is no field ${quote(within + given)}. ${advice}`, { field });
      }
      if (isBlank(value)) continue;
      if (name in known && known[name] !== value) {
        const field = within + name;
        throw new Problem(400, `${field} is given twice, the second time as ${quote(given)}.`, { field });
      }
      known[name] = value;
    }
    return known;
  }

  return { find, resemble, read };
}
