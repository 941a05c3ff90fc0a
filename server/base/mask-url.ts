/** Masks a URL's password, whether it stands before the host or in the query. */
export function maskUrl(url: string): string {
  return url
    .replace(/([?&][\w.]*pass(?:word)?=)[^&]*/gi, '$1***')
    .replace(/^(\w+:\/\/[^:/]*:).*@/s, '$1***@');
}
