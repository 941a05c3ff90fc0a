// ntfy's parameters, as our own fields.
import { cleanLine, cleanText } from '../../base/clean-text.ts';
import { isBlank, isFields, pick, quote } from '../../base/fields.ts';
import { listActions } from '../../senders/draft/actions.ts';
import { textOf } from '../../senders/draft/salvage.ts';
import { assertNoBareNumber } from '../../senders/draft/times.ts';
import type { Intake } from '../../senders/submission.ts';
import type { NtfySubmission } from './carbon-copy.ts';
import { isYes, type Parameters } from './parameters.ts';

/** The parameters, whether they came as text or in JSON. */
export type PublishInput = Partial<Record<keyof Parameters | 'topic', unknown>> & { hasFile?: boolean };

const ACTION_FIELDS: Record<string, string[]> = {
  view: ['url'],
  copy: ['value'],
  http: ['url', 'method', 'headers', 'body'],
};

export function isSet(value: unknown): boolean {
  return !isBlank(value) && !/^(0|no|false|\[\])$/i.test(textOf(value));
}

/** Like ntfy, this passes over the fields that an action has no use for, with which some senders fill it out. */
function cleanAction(action: unknown): unknown {
  if (!isFields(action) || action instanceof Error) return action;
  const { action: named, type = named } = pick(action, ['action', 'type']);
  const kind = textOf(type).trim().toLowerCase();
  const own = Object.hasOwn(ACTION_FIELDS, kind) ? ACTION_FIELDS[kind] : Object.values(ACTION_FIELDS).flat();
  return { type, ...pick(action, ['label', 'clear', ...(own ?? [])]) };
}

function mailToOf({ email }: PublishInput): string | undefined {
  return isYes(email) ? 'yes' : isSet(email) ? textOf(email) : undefined;
}

export function saysNothing(text: unknown): boolean {
  return isBlank(text) || (typeof text === 'string' && text.length < 1000 && isBlank(cleanText(text)));
}

export function toSubmission(input: PublishInput, { leaveOut }: Intake): NtfySubmission {
  const { topic, title, message, priority, tags, click, icon, attach, filename, actions, at, hasFile } =
    input;
  if (isSet(input.call)) leaveOut('call', 'The request for a call: Pushtray makes none.');
  if (attach && hasFile) leaveOut('file', `The linked file ${quote(textOf(attach))}: another was uploaded.`);
  if (typeof at === 'string') assertNoBareNumber(at);
  const key = isBlank(input.sequence_id) ? undefined : textOf(input.sequence_id);
  return {
    forgiving: true,
    format: 'ntfy',
    mailTo: mailToOf(input),
    fields: {
      ...{ topic, title, message, priority, click, icon, key },
      delay: input.delay ?? at,
      tags: Array.isArray(tags) ? tags.slice(0, 1000).map(textOf).join() : tags,
      actions: actions ? listActions(actions).slice(0, 100).map(cleanAction) : undefined,
      markdown: isYes(input.markdown),
      file:
        attach && !hasFile
          ? { url: attach, name: isBlank(filename) ? undefined : textOf(filename) }
          : undefined,
    },
    fallbackBody: saysNothing(title) && saysNothing(message) ? 'triggered' : undefined,
    replacesId: key && cleanLine(key),
  };
}
