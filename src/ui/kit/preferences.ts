type Name =
  | 'dismissed-install'
  | 'dismissed-push-state'
  | 'draft'
  | 'language'
  | 'told-locale'
  | 'newest-seen'
  | 'newest-seen-ahead'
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
  clear(): void {
    preferences.set('dismissed-push-state', '');
    preferences.set('draft', '');
    preferences.set('share-draft', '');
    preferences.set('newest-seen', '');
    preferences.set('newest-seen-ahead', '');
  },
};
