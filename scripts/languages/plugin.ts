// Compiles every text while the app is built, so that neither page nor worker needs a parser.
import { hash } from 'node:crypto';
import compile from 'icu-minify/compile';
import type { Plugin } from 'vite';
import { listLanguages, readTranslations, type Translations } from '../../server/base/language.ts';
import { type Catalogue, keyOf } from '../../src/language/catalogue.ts';
import { examine } from './check.ts';
import { allUses, type Use, usesIn } from './extract.ts';

const VIRTUAL = 'virtual:languages';

function patternOf(sentence: string): string {
  const escaped = sentence.replace(/[$()*+.?[\\\]^|]/g, '\\$&');
  const group = (_: string, name: string): string => `(?<${name}>${name === 'count' ? '[\\d,]+' : '.*?'})`;
  return `^${escaped.replace(/\{(\w+)\}/g, group)}$`;
}

/** Leaves out the texts that only the server shows. What is not translated yet is left out, and so stays English. */
export function toCatalogue(translations: Translations, uses: Use[]): Catalogue {
  const catalogue: Catalogue = { texts: {}, sentences: [] };
  const sentences = new Map<string, Catalogue['sentences'][number]>();
  for (const { marker, text, file } of uses) {
    const translation = translations[text];
    if (!translation) continue;
    if (marker === 'translatable') sentences.set(text, [patternOf(text), compile(translation)]);
    else if (!file.startsWith('server/')) catalogue.texts[keyOf(compile(text))] = compile(translation);
  }
  // Of two patterns that match a sentence, the longer is the more specific.
  return { ...catalogue, sentences: [...sentences.values()].sort(([a], [b]) => b.length - a.length) };
}

/** Puts each English text's compiled form in its place. */
export function compileTexts(): Plugin {
  return {
    name: 'compile-texts',
    enforce: 'pre',
    transform: {
      filter: { id: { include: /\.tsx?$/, exclude: /node_modules/ } },
      handler: (code, file) =>
        usesIn(file, code)
          .filter(({ marker }) => marker !== 'translatable')
          .sort((a, b) => b.start - a.start)
          .reduce(
            (rest, { text, start, end }) =>
              rest.slice(0, start) + JSON.stringify(compile(text)) + rest.slice(end),
            code,
          ),
    },
  };
}

/** Writes a catalogue for each language, and tells the page where they are. */
export function emitCatalogues(): Plugin {
  return {
    name: 'emit-catalogues',
    resolveId: (id) => (id === VIRTUAL ? `\0${VIRTUAL}` : undefined),
    load(id): string | undefined {
      if (id !== `\0${VIRTUAL}`) return undefined;
      const uses = allUses();
      const sources = listLanguages().map((language) => {
        const translations = readTranslations(language);
        const { faults } = examine(language, translations, uses);
        if (faults.length > 0) this.error(faults.join('\n'));
        const source = JSON.stringify(toCatalogue(translations, uses));
        const fileName = `assets/${language}-${hash('sha256', source).slice(0, 8)}.json`;
        this.emitFile({ type: 'asset', fileName, source });
        return [language, fileName];
      });
      return `export default ${JSON.stringify(Object.fromEntries(sources))}`;
    },
  };
}
