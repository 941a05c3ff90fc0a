import { preferences } from '../kit/preferences.ts';

export type Fields = Record<string, string | undefined>;

/** What she was writing. It is hers alone, should another account sign in on this device. */
export function readDraft(user: string | undefined): Fields {
  const draft: { user?: string; fields?: Fields } = JSON.parse(preferences.get('draft') || '{}');
  return (draft.user === user && draft.fields) || {};
}

export function saveDraft(user: string | undefined, fields: Fields): void {
  preferences.set('draft', JSON.stringify({ user, fields }));
}
