import { withoutPrefix } from '../auth/token-formats.ts';
import type { Caller } from '../base/caller.ts';

/** A sender whose token is part of its address may repeat that address in its text, for a whole topic to read. */
export function withoutToken(text: string, { token }: Caller): string {
  return token ? text.replace(new RegExp(withoutPrefix(token.secret), 'gi'), 'TOKEN') : text;
}
