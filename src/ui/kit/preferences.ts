type Name =
  | 'dismissed-install'
  | 'dismissed-push-state'
  | 'draft'
  | 'language'
  | 'told-locale'
  | 'newest-seen'
  | 'newest-seen-ahead'
  | 'reauthenticate'
  | 'share-draft';

/** Small things remembered on this device. Where storage is barred or full, they are just forgotten. */
export const preferences = {
  get(name: Name): string | undefined {
    try {
      return localStorage.getItem(`pushtray:${name}`) ?? undefined;
    } catch {
      return undefined;
    }
  },
  set(name: Name, value: string): void {
    try {
      localStorage.setItem(`pushtray:${name}`, value);
    } catch {}
  },
};

const PERSONAL: Name[] = ['dismissed-push-state', 'draft', 'share-draft', 'newest-seen', 'newest-seen-ahead'];

/** For an account that has left this browser. */
export function noteDeparture(mayReturn: boolean): void {
  // A sign-on provider still has that user signed in, and would let the next person straight through.
  preferences.set('reauthenticate', 'yes');
  if (!mayReturn) for (const name of PERSONAL) preferences.set(name, '');
}
