import { dig } from '../../../src/protocol/dig.ts';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { quote } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import type { Context } from '../../db/context.ts';
import { textOf } from '../../senders/draft/salvage.ts';
import { extensionsOf, type Template } from '../../senders/extensions.ts';

const PLACEHOLDER = /\{\{([^{}]{0,500})\}\}/g;
const LOOKUP = /^(?:\.\w+)+$/;
const MOST_LOOKUPS = 100;

function refusal(message: string): Problem {
  return new Problem(400, message, { field: 'template' });
}

/** The named templates are those of other parts. */
export function findTemplate(context: Context, name: unknown): Template | undefined {
  return extensionsOf(context).templates.get(textOf(name).toLowerCase());
}

export function refuseTemplateName(context: Context): never {
  const names = new Intl.ListFormat('en-GB').format([...extensionsOf(context).templates.keys(), 'yes']);
  throw new Problem(400, `The templates are ${names}.`, { field: 'template-name' });
}

/** Fills in plain lookups such as `{{.alert.name}}`, which is as much of Go's templates as we offer. */
export function fillTemplate(template: unknown, data: unknown): unknown {
  if (typeof template !== 'string') return template;
  if (template.length > LIMITS.bodyBytes) throw refusal('A template is at most 64 KiB.');
  let [lookups, length] = [0, 0];
  return template.replace(PLACEHOLDER, (whole, inner: string) => {
    const path = inner.replace(/^-|-$/g, '').trim();
    if (!LOOKUP.test(path)) {
      throw refusal(`Templates can only look up values, as in {{.a.b}}; ${quote(whole)} is more than that.`);
    }
    if (++lookups > MOST_LOOKUPS) throw refusal(`A template has at most ${MOST_LOOKUPS} lookups.`);
    // As Go writes it, so that a reader sees where something is missing.
    const text = textOf(dig(data, ...path.slice(1).split('.')) ?? '<no value>');
    length += text.length;
    if (length > LIMITS.requestBytes) throw refusal("The template's result is over 4 MiB.");
    return text;
  });
}
