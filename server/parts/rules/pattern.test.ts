import fc from 'fast-check';
import { expect, it } from 'vitest';
import { matchPattern, toComparable } from './pattern.ts';

const match = (pattern, subject) => matchPattern(pattern, toComparable(subject));

it.each([
  ['disk full', ' Disk\u00a0 FULL\t', []],
  ['disk', 'disk full', undefined],
  ['full', 'disk full', undefined],
  ['* failed on *', 'Backup A failed on NAS failed on 2', ['Backup A', 'NAS failed on 2']],
  ['*', '', ['']],
  ['backup *', 'Backup', ['']],
  ['backup *', 'Backups', undefined],
  ['a * b', 'a b', ['']],
  ['ab*ba', 'aba', undefined],
  ['[x] (.+) $1?', '[x] (.+) $1?', []],
  ['a.c', 'abc', undefined],
  ['größe *', 'GRÖ\u00dfE 3'.normalize('NFD'), ['3']],
  ['i̇zmir * kapalı', 'İZMİR Ofis KAPALI', undefined],
  ['izmir * kapalı', 'İZMİR Ofis KAPALI', ['Ofis']],
  ['δίσκος*', 'ΔΊΣΚΟΣ1', ['1']],
  ['🔥 *', '🔥 火事', ['火事']],
])('%j against %j takes %j', (pattern, subject, taken) => {
  expect(match(pattern, subject)).toEqual(taken);
});

it('agrees with a lazy regular expression', () => {
  const text = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 8 });
  const property = fc.property(text('a', 'b', 'B', '*'), text('a', 'A', 'b'), (pattern, subject) => {
    const expected = new RegExp(`^${pattern.replaceAll('*', '(.*?)')}$`, 'i').exec(subject)?.slice(1);
    expect(match(pattern, subject)).toEqual(expected);
  });
  fc.assert(property, { seed: 30, numRuns: 5000 });
});

it('keeps every character at its index when it ignores case', () => {
  const all = Array.from({ length: 0x1f000 }, (_, code) => String.fromCodePoint(code)).join('.');
  const { text, folded } = toComparable(all);
  expect(folded.length).toBe(text.length);
});

it('answers where a matcher that backtracks would never end', () => {
  expect(match(`${'*a'.repeat(99)}*b`, 'a'.repeat(65_000))).toBeUndefined();
});
