/** One mailbox, with nothing that could end a header or name a second. */
const ADDRESS = /^[^\s\p{C}<>()[\],;:"\\@]+@[\p{L}\p{N}]([\p{L}\p{M}\p{N}.-]*[\p{L}\p{M}\p{N}])?$/u;
const MOST_CHARACTERS = 254;

/** The address in a text as people type or paste it: bare, after `mailto:`, or as `Name <address>`. */
export function parseMailAddress(typed: string): string | undefined {
  if (typed.length > 2 * MOST_CHARACTERS) return undefined;
  const text = typed
    .normalize()
    .replace(/\p{Cf}/gu, '')
    .trim();
  const address = (/^[^<>\p{Cc}]*<([^<>]*)>$/u.exec(text)?.[1] ?? text).trim().replace(/^mailto:/i, '');
  return ADDRESS.test(address) && address.length <= MOST_CHARACTERS ? address : undefined;
}
