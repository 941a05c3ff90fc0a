// The page caches the language that it last used: for when it is offline, and for the worker.
import type { Catalogue } from './catalogue.ts';

export interface Language {
  /** With the user's region, where that is known. */
  locale: string;
  /** English has none. */
  catalogue?: Catalogue;
  /** The catalogue's address, which changes with its contents. */
  source?: string;
}

const KEY = 'language.json';

export async function readKept(): Promise<Language | undefined> {
  return (await caches.match(KEY))?.json();
}

export async function keep(language: Language): Promise<void> {
  await (await caches.open('language')).put(KEY, new Response(JSON.stringify(language)));
}
