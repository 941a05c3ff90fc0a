import type { CompiledMessage } from 'icu-minify/format';

/** A file of languages/, as the build leaves it for page and worker. */
export interface Catalogue {
  /** Translations, keyed by `keyOf` of the English text. */
  texts: Record<string, CompiledMessage>;
  /** The shape of each `translatable` sentence as a pattern, and its translation. */
  sentences: [pattern: string, translation: CompiledMessage][];
}

/** A hash, so that a catalogue need not repeat the English, and still suits a later version of the app. */
export function keyOf(english: CompiledMessage): string {
  return [...JSON.stringify(english)]
    .reduce((sum, letter) => (sum * 131 + letter.charCodeAt(0)) % 36 ** 5, 0)
    .toString(36);
}

/** The build has put each English text's compiled form in its place. What a catalogue lacks stays English. */
export function lookUp(catalogue: Catalogue | undefined, english: CompiledMessage): CompiledMessage {
  return catalogue?.texts[keyOf(english)] ?? english;
}
