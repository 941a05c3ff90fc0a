/** Fit to show: its password is masked, in either of the places where it can stand. */
export function maskUrl(url: string): string {
  return url
    .replace(/([?&][\w.]*pass(?:word)?=)[^&]*/gi, '$1***')
    .replace(/^(\w+:\/\/[^:/]*:).*@/s, '$1***@');
}
