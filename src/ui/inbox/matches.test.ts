import { expect, it } from 'vitest';
import { searchTerms } from '../../protocol/search.ts';
import { findMatches, matchingLine } from './matches.ts';

it.each([
  ['Straße am Cafe\u0301', 'CAFÉ strasse', ['Straße', 'Cafe\u0301']],
  ['It can’t', "can't", ['can’t']],
  ['😀 Order\n  5282', '"order 5282"', ['Order\n  5282']],
  ['ﾃﾞｨｽｸが一杯', 'ディスク', ['ﾃﾞｨｽｸ']],
  ['한글.txt'.normalize('NFD'), '한', ['한'.normalize('NFD')]],
  ['overlapping', 'overlap lapping -over', ['overlapping']],
])('marks, in %s as it was sent, what %s finds', (text, search, marked) => {
  expect(findMatches(text, searchTerms(search).wanted).map((span) => text.slice(...span))).toEqual(marked);
});

it.each([
  [{ body: 'one\r\ntwo needle\r\nthree' }, /^two needle\s?$/],
  [{ body: `${'😀'.repeat(90)}needle` }, /^…(😀){20}needle$/u],
  [{ body: 'a\n- **needle** b', markdown: true }, /^• needle b$/],
  [{ body: '[link](https://a.org/needle)', markdown: true }, /a\.org\/needle/],
  [{ file: { name: 'needle.pdf' } }, /^needle\.pdf$/],
  [{ tags: ['a', 'b', 'needle'] }, /needle$/],
  [{ title: '', body: `${'line\n'.repeat(50)}the needle` }, /^the needle$/],
])('shows the line with the match in %j', (fields, line) => {
  expect(matchingLine({ title: 'Log', body: '', tags: [], ...fields }, ['log', 'needle'])).toMatch(line);
});
