// `template=yes`: plain lookups such as `{{.alert.name}}`, which is as much of Go's templates as we offer.
import { dig } from '../../../src/protocol/dig.ts';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { isBlank, quote } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import { looksLikeJson, parseJson } from '../../http/input/json.ts';
import { textOf } from '../../senders/draft/salvage.ts';
import type { Intake } from '../../senders/submission.ts';
import type { PublishInput } from './submission.ts';

const PLACEHOLDER = /\{\{([^{}]{0,500})\}\}/g;
const LOOKUP = /^(?:\.\w+)+$/;
const MOST_LOOKUPS = 100;

function refusal(message: string): Problem {
  return new Problem(400, message, { field: 'template' });
}

/** `isWhole` is false if a lookup found nothing. */
function fill(template: unknown, data: unknown): { text: unknown; isWhole: boolean } {
  if (typeof template !== 'string') return { text: template, isWhole: true };
  if (template.length > LIMITS.bodyBytes) throw refusal('A template is at most 64 KiB.');
  let [lookups, length, isWhole] = [0, 0, true];
  const text = template.replace(PLACEHOLDER, (whole, inner: string) => {
    const path = inner.replace(/^-|-$/g, '').trim();
    if (!LOOKUP.test(path)) {
      throw refusal(`Templates can only look up values, as in {{.a.b}}; ${quote(whole)} is more than that.`);
    }
    if (++lookups > MOST_LOOKUPS) throw refusal(`A template has at most ${MOST_LOOKUPS} lookups.`);
    const value = dig(data, ...path.slice(1).split('.')) ?? undefined;
    isWhole &&= value !== undefined;
    // As Go writes it, so that a reader sees where something is missing.
    const found = textOf(value ?? '<no value>');
    length += found.length;
    if (length > LIMITS.requestBytes) throw refusal("The template's result is over 4 MiB.");
    return found;
  });
  return { text, isWhole };
}

/**
 * For a template that cannot read its data: `text` is delivered as it came, under whatever of the title, the
 * message and the priority can be had from `outer`. With no text, `fault` is thrown.
 */
export function asPlainText(
  input: PublishInput,
  { text, outer, fault }: { text: string; outer?: unknown; fault: Problem },
  { leaveOut }: Intake,
): PublishInput {
  if (isBlank(text)) throw new Problem(fault.status, fault.message, { field: 'template-data' });
  leaveOut('template', `The template, so the text is shown as it came. ${fault.message}`);
  const [title, lead, priority] = [input.title, input.message, input.priority].map((template) => {
    const filled = template === text ? undefined : fill(template, outer);
    return filled?.isWhole ? filled.text : undefined;
  });
  return { ...input, title, priority, message: [lead, text].filter(Boolean).join('\n\n') };
}

/** The data is the JSON in `text`. At `/` there is also `outer`, the request around a text that is no JSON. */
export function fillFrom(
  input: PublishInput,
  { text, outer }: { text: string; outer?: unknown },
  intake: Intake,
): PublishInput {
  const isFromOuter = outer !== undefined && !looksLikeJson(text);
  let data = outer;
  try {
    if (!isFromOuter) data = parseJson(text);
  } catch (error) {
    return asPlainText(input, { text, outer, fault: error as Problem }, intake);
  }
  const filled = [input.title, input.message, input.priority].map((template) => fill(template, data));
  if (isFromOuter && !isBlank(text) && filled.some(({ isWhole }) => !isWhole))
    return asPlainText(input, { text, outer, fault: new Problem(400, 'The message is not JSON.') }, intake);
  const [title, message, priority] = filled.map(({ text }) => text);
  return { ...input, title, message, priority };
}
