import { readFileSync } from 'node:fs';
import compile from 'icu-minify/compile';
import { parseSync, Visitor } from 'vite';
import { describe, expect, it } from 'vitest';
import { listLanguages, readTranslations } from '../../server/base/language.ts';
import { keyOf } from '../../src/language/catalogue.ts';
import { setLanguage, t, translateSentence } from '../../src/language/page.ts';
import { fill } from '../../src/protocol/language.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import { examine, faultsOfUse } from './check.ts';
import { allUses, sourceFiles, usesIn } from './extract.ts';
import { toCatalogue } from './plugin.ts';

const uses = allUses();
const SHOWN_ATTRIBUTES = /^(action|alt|aria-label|detail|hint|label|labelled|placeholder|text|title)$/;
const SENTENCE = /^[A-Z][a-z]* [a-z]/;
const NEVER_TRANSLATED = [
  'Pushtray',
  'JSON',
  'CSV',
  'https://',
  'Hello from curl',
  'A screen was rendered outside Root.',
];

/** What looks like words for a person, and does not go through a catalogue. */
function bareTextsIn(file, code) {
  const found = [];
  const marked = usesIn(file, code).map(({ start }) => start);
  new Visitor({
    JSXText: ({ value }) => found.push(value.trim()),
    JSXAttribute: ({ name, value }) => SHOWN_ATTRIBUTES.test(name.name) && found.push(value?.value ?? ''),
    Literal: ({ value, start }) => SENTENCE.test(value) && !marked.includes(start) && found.push(value),
    TemplateElement: ({ value }) => SENTENCE.test(value.raw) && found.push(value.raw),
  }).visit(parseSync(file, code).program);
  return [...new Set(found)].filter((text) => /[a-z]{2}/i.test(text) && !NEVER_TRANSLATED.includes(text));
}

describe('the source', () => {
  it('gives each placeholder a value', () => {
    expect(uses.flatMap(faultsOfUse)).toEqual([]);
    expect(usesIn('a.ts', "t('To {user}', { name })").flatMap(faultsOfUse)).toEqual([
      'a.ts: "To {user}" gets no value for {user}',
      'a.ts: "To {user}" has no {name}',
    ]);
  });

  it('shows no text that bypasses the catalogues', () => {
    const screens = sourceFiles().filter((file) => file.startsWith('src/ui/'));
    expect(screens.flatMap((file) => bareTextsIn(file, readFileSync(file, 'utf8')))).toEqual([]);
    expect(bareTextsIn('a.tsx', `<a title="Up">Back {x ? 'Not now' : t('Not yet')}</a>`).sort()).toEqual([
      'Back',
      'Not now',
      'Up',
    ]);
  });

  it('has no two texts with one key', () => {
    const texts = [...new Set(uses.map(({ text }) => text))];
    expect(new Set(texts.map((text) => keyOf(compile(text)))).size).toBe(texts.length);
  });
});

describe.each(listLanguages())('languages/%s.json', (language) => {
  const translations = readTranslations(language);

  it('has every text, placeholder and plural form, and nothing else', () => {
    expect(examine(language, translations, uses)).toEqual({ faults: [], missing: [], unused: [] });
  });

  it('has each error recognised as itself, and as no other', () => {
    setLanguage({ locale: language, catalogue: toCatalogue(translations, uses) });
    for (const { text, names } of uses.filter(({ marker }) => marker === 'translatable')) {
      const values = Object.fromEntries(
        names.map((name) => [name, name === 'count' ? 1024 : `$& (${name})`]),
      );
      const told = translateSentence(translatable(text, values)).replace(/[\u2068\u2069]/g, '');
      expect(told).toBe(fill(compile(translations[text]), language, values));
    }
  });
});

it('a cause inside an error is translated too, and what is unknown stays as it is', () => {
  setLanguage({ locale: 'de', catalogue: toCatalogue(readTranslations('de'), uses) });
  const cause = 'The push service refused it (400: Bad\nrequest).';
  expect(translateSentence(`The last alert did not reach this device. ${cause}`)).toBe(
    `${translateSentence('The last alert did not reach this device. ')}${translateSentence(cause)}`,
  );
  expect(translateSentence(cause)).toMatch(/Dienst.*\(400: Bad\nrequest\)/);
  expect(translateSentence('From a later server')).toBe('From a later server');
});

it.each([
  'The push service cannot take it now (503: Busy). Its time ran out.',
  'push.example.com is not in PUSHTRAY_PUSH_HOSTS any more.',
])('no English is left where a failed push gives "%s" as its cause', (cause) => {
  setLanguage({ locale: 'ja', catalogue: toCatalogue(readTranslations('ja'), uses) });
  expect(translateSentence(`The last alert did not reach this device. ${cause}`)).not.toMatch(/[a-z] [a-z]/);
});

it('in Arabic a Latin name is set apart, but not a date, whose parts would then change places', () => {
  setLanguage({ locale: 'ar' });
  expect(t(compile('{name} {day}'), { name: '@ada', day: 'اليوم، 18:43' })).toBe(
    '\u2068@ada\u2069 اليوم، 18:43',
  );
});

it.each([
  ['de', 'To {user}', 'An {User}', ['lacks {user}', 'has {User}, which the English has not']],
  ['de', 'To {user}', 'An {user', [expect.stringMatching(/^cannot be read/)]],
  ['fr', 'To {user}', "À l'{user}", ['lacks {user}']],
  ['de', 'By <bdi>{user}</bdi>', 'Von {user}', ['lacks <bdi>']],
  ['ja', '{n, plural, one {# day} other {# days}}', '{n, plural, other {#日}}', []],
  [
    'de',
    '{n, plural, one {# day} other {# days}}',
    '{n, plural, other {# Tage}}',
    ['lacks the plural form "one"'],
  ],
  [
    'ar',
    '{n, plural, one {# day} other {# days}}',
    '{n, plural, =0 {a} one {b} few {# c} many {# d} other {# e}}',
    ['lacks the plural form "two"'],
  ],
])('in %s, "%s" as "%s" has the faults %j', (language, text, translation, faults) => {
  const found = examine(language, { [text]: translation }, [{ text }]).faults;
  expect(found.map((fault) => fault.split(`"${text}" `)[1])).toEqual(faults);
});

it('finds what is missing or blank, what is no longer used, and a file that is named wrongly', () => {
  expect(examine('de', { Blank: ' ', Old: 'Alt' }, [{ text: 'Blank' }, { text: 'New' }])).toEqual({
    faults: [],
    missing: ['Blank', 'New'],
    unused: ['Old'],
  });
  for (const name of ['pt_PT', 'pt-pt', 'de copy', 'en'])
    expect(examine(name, {}, []).faults).toHaveLength(1);
});
