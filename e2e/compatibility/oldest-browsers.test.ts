import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { root, temporaryFolder } from '../../testing/machine.ts';
import { OLDEST_BROWSERS } from '../../tooling/browsers.js';
import { scriptFeatures, styleFeatures } from './features.ts';

const data = createRequire(import.meta.url)('@mdn/browser-compat-data');
const { chrome, firefox, safari } = OLDEST_BROWSERS;
const OLDEST = {
  chrome,
  firefox,
  safari,
  chrome_android: chrome,
  firefox_android: firefox,
  safari_ios: safari,
};

/** What we use although one of those lacks it, by why that does no harm. */
const DONE_WITHOUT = {
  'Called only where it exists': ['api.Navigator.setAppBadge'],
  'Only passed on, from a declarative push': ['icon', 'lang', 'silent', 'title'].map(
    (name) => `api.Notification.${name}`,
  ),
  'Empty where there are no buttons': ['api.NotificationEvent.action'],
  "In WebKit's source, though MDN denies it": ['api.Notification.tag', 'api.NotificationEvent.notification'],
  'The list keeps its own place instead': [
    'css.properties.overflow-anchor',
    'css.properties.overflow-anchor.none',
  ],
  'Only for looks': [
    ...['cursor.pointer', 'cursor.progress', 'resize', 'resize.vertical', 'text-wrap', 'text-wrap.balance'],
    ...['-webkit-tap-highlight-color', 'text-size-adjust', 'forced-color-adjust', 'forced-color-adjust.none'],
  ].map((name) => `css.properties.${name}`),
};

function lacking(uses) {
  const found = new Map();
  for (const names of uses) {
    const entries = names.map((name) => [
      name,
      name.split('.').reduce((at, step) => at?.[step], data)?.__compat,
    ]);
    const [name, entry] = entries.find(([, entry]) => entry) ?? [];
    if (!entry) continue;
    const has = ([browser, oldest]) =>
      [entry.support[browser]].flat().some(({ version_added, version_last, flags, prefix }) => {
        const [first, last] = [version_added, version_last ?? Infinity].map((version) =>
          Number.parseFloat(String(version).replace('≤', '')),
        );
        return !flags && (!prefix || name.startsWith('css.')) && first <= oldest && last >= oldest;
      });
    const without = Object.entries(OLDEST).filter((browser) => !has(browser));
    if (without.length > 0) found.set(name, without.map(([browser]) => browser).join());
  }
  return Object.fromEntries(found);
}

it('the page, the worker and the styles use only what the oldest supported browsers have', () => {
  const assets = join(root, 'dist/app/assets');
  const sheets = readdirSync(assets).filter((name) => name.endsWith('.css'));
  const found = lacking([
    ...['src', 'sw'].flatMap((folder) => scriptFeatures(join(root, folder, 'tsconfig.json'))),
    ...sheets.flatMap((name) => styleFeatures(readFileSync(join(assets, name), 'utf8'))),
  ]);
  expect(Object.keys(found).sort(), JSON.stringify(found, null, 2)).toEqual(
    Object.values(DONE_WITHOUT).flat().sort(),
  );
});

it('the check finds what is too new, however it is written', () => {
  const folder = temporaryFolder('sample');
  writeFileSync(
    join(folder, 'tsconfig.json'),
    '{ "compilerOptions": { "lib": ["esnext", "dom"], "types": [] } }',
  );
  writeFileSync(
    join(folder, 'sample.ts'),
    `new Map().size + new URLSearchParams().size;
     const { checkVisibility } = document.body;
     URL.canParse('') && Object.groupBy([], String) && navigator?.setAppBadge;
     requestIdleCallback(String);`,
  );
  const css = '@starting-style{a:user-valid{field-sizing:content;color:light-dark(red,blue);display:flex}}';
  const found = lacking([...scriptFeatures(join(folder, 'tsconfig.json')), ...styleFeatures(css)]);
  expect(Object.keys(found).sort()).toEqual([
    'api.Element.checkVisibility',
    'api.Navigator.setAppBadge',
    'api.URL.canParse_static',
    'api.URLSearchParams.size',
    'api.Window.requestIdleCallback',
    'css.at-rules.starting-style',
    'css.properties.field-sizing',
    'css.properties.field-sizing.content',
    'css.selectors.user-valid',
    'css.types.color.light-dark',
    'javascript.builtins.Object.groupBy',
  ]);
});
