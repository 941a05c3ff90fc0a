// The templates that a sender picks by name. They are those of other parts.
import { LIMITS } from '../../../src/protocol/limits.ts';
import { Problem } from '../../base/problem.ts';
import { decodeBytes } from '../../base/text.ts';
import type { Context } from '../../db/context.ts';
import { type Bytes, peek } from '../../http/input/bytes.ts';
import { textOf } from '../../senders/draft/salvage.ts';
import { listTags } from '../../senders/draft/values.ts';
import { extensionsOf, type Template } from '../../senders/extensions.ts';
import type { Intake, Submission } from '../../senders/submission.ts';
import type { NtfySubmission } from './carbon-copy.ts';
import { asPlainText } from './lookups.ts';
import { isYes } from './parameters.ts';
import { isSet, type PublishInput, toSubmission } from './submission.ts';

export function findTemplate(context: Context, name: unknown): Template | undefined {
  return extensionsOf(context).templates.get(textOf(name).toLowerCase());
}

export function namedTemplate(context: Context, { template: name }: PublishInput): Template | undefined {
  if (!isSet(name) || isYes(name)) return undefined;
  const template = findTemplate(context, name);
  if (template) return template;
  const names = new Intl.ListFormat('en-GB').format([...extensionsOf(context).templates.keys(), 'yes']);
  throw new Problem(400, `The templates are ${names}.`, { field: 'template-name' });
}

/** The sender's parameters beat the template's fields, but for the key: one key for all groups would lose alarms. */
function overlay(
  { fields: own, ...rest }: Submission,
  { fields: given, mailTo }: NtfySubmission,
): NtfySubmission {
  const { topic, icon, file, priority = own.priority, click = own.url } = given;
  // A title with lookups was written for another template, and ntfy ignores it too.
  const hasTitle = isSet(given.title) && !textOf(given.title).includes('{{');
  const fields = {
    ...own,
    topic,
    icon,
    file,
    priority,
    url: click,
    ...(hasTitle && { title: given.title, body: `${own.title}\n${own.body}`.trim() }),
    tags: [own.tags, listTags(given.tags ?? [])].flat(),
    actions: [own.actions ?? [], given.actions ?? []].flat(),
    // A recovery goes at once, and so cancels an alarm that is still waiting.
    delay: own.resolved ? undefined : given.delay,
  };
  return { ...rest, fields, mailTo, forgiving: true };
}

export async function applyTemplate(
  template: Template,
  body: Bytes,
  input: PublishInput,
  intake: Intake,
): Promise<NtfySubmission> {
  const { head, all } = await peek(body, LIMITS.bodyBytes);
  const read = await template.read(all).catch((error: unknown) => {
    if (error instanceof Problem && error.status === 400) return error;
    throw error;
  });
  if (!(read instanceof Problem)) return overlay(read, toSubmission(input, intake));
  if (head.length > LIMITS.bodyBytes) intake.leaveOut('body', 'The end of the text, which is over 64 KiB.');
  const text = decodeBytes(head.subarray(0, LIMITS.bodyBytes));
  return toSubmission(
    asPlainText({ ...input, sequence_id: undefined }, { text, fault: read }, intake),
    intake,
  );
}
