import { preferences } from '../kit/preferences.ts';

export type Fields = Record<string, string | undefined>;

export interface Draft {
  read(): Fields;
  save(fields: Fields): void;
  discard(): void;
}

/** The user's unsent text. A share from another app has a separate draft, and no other account sees either. */
export function openDraft(user: string | undefined, shared: Fields): Draft {
  const name = Object.values(shared).some(Boolean) ? 'share-draft' : 'draft';
  const origin = JSON.stringify([user, shared]);
  return {
    read() {
      const saved: { origin?: string; fields?: Fields } = JSON.parse(preferences.get(name) || '{}');
      return (saved.origin === origin && saved.fields) || shared;
    },
    save: (fields) => preferences.set(name, JSON.stringify({ origin, fields })),
    discard: () => preferences.set(name, ''),
  };
}
