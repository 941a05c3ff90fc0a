import { dig } from '../../../src/protocol/dig.ts';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { type Fields, quote } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';

const PLACEHOLDER = /\{\{(.*?)\}\}/gs;
const LOOKUP = /^-?\s*((?:\.\w+)+)\s*-?$/;

/** Fills in plain lookups such as `{{.alert.name}}`, which is as much of Go's templates as we offer. */
export function fillTemplate(template: string | undefined, data: Fields): string | undefined {
  let length = 0;
  return template?.replace(PLACEHOLDER, (whole, inner: string) => {
    const path = LOOKUP.exec(inner)?.[1];
    if (!path) {
      const message = `Templates can only look up values, as in {{.a.b}}; ${quote(whole)} is more than that.`;
      throw new Problem(400, message, { field: 'template' });
    }
    const value = dig(data, ...path.slice(1).split('.')) ?? '';
    const text = typeof value === 'string' ? value : JSON.stringify(value);
    length += text.length;
    if (length > LIMITS.bodyBytes)
      throw new Problem(400, "The template's result is over 64 KiB.", { field: 'template' });
    return text;
  });
}
