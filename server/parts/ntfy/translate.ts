import { Readable } from 'node:stream';
import type { FastifyRequest } from 'fastify';
import { cleanLine, cleanText } from '../../base/clean-text.ts';
import { isBlank, isFields, pick, quote } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import type { Context } from '../../db/context.ts';
import { type Bytes, bodyBytes } from '../../http/input/bytes.ts';
import { bodyText, labelOf, mediaType } from '../../http/input/content-type.ts';
import { looksLikeJson, parseJson, parseJsonObject } from '../../http/input/json.ts';
import { listActions } from '../../senders/draft/actions.ts';
import { textOf } from '../../senders/draft/salvage.ts';
import { assertNoBareNumber } from '../../senders/draft/times.ts';
import { listTags } from '../../senders/draft/values.ts';
import type { Template } from '../../senders/extensions.ts';
import type { Intake } from '../../senders/submission.ts';
import { readBody } from './body.ts';
import type { NtfySubmission } from './carbon-copy.ts';
import { isYes, type Parameters, readParameters } from './parameters.ts';
import { withErrorField } from './replies.ts';
import { fillTemplate, findTemplate, refuseTemplateName } from './templates.ts';

/** The parameters, whether they came as text or in JSON. */
type PublishInput = Partial<Record<keyof Parameters | 'topic', unknown>> & { hasFile?: boolean };

const JSON_FIELDS = [
  ...['topic', 'title', 'message', 'priority', 'tags', 'click', 'icon', 'attach', 'filename', 'actions'],
  ...['delay', 'markdown', 'sequence_id', 'email', 'call'],
];
const ACTION_FIELDS: Record<string, string[]> = {
  view: ['url'],
  copy: ['value'],
  http: ['url', 'method', 'headers', 'body'],
};

function isSet(value: unknown): boolean {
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

function saysNothing(text: unknown): boolean {
  return isBlank(text) || (typeof text === 'string' && text.length < 1000 && isBlank(cleanText(text)));
}

function toSubmission(input: PublishInput, request: FastifyRequest, { leaveOut }: Intake): NtfySubmission {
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
      markdown: isYes(input.markdown) || mediaType(request) === 'text/markdown',
      file:
        attach && !hasFile
          ? { url: attach, name: isBlank(filename) ? undefined : textOf(filename) }
          : undefined,
    },
    fallbackBody: saysNothing(title) && saysNothing(message) ? 'triggered' : undefined,
    replacesId: key && cleanLine(key),
  };
}

function readPublishParameters(request: FastifyRequest, intake: Intake): Parameters {
  const parameters = readParameters(request, intake.noteUnknownCharset);
  if (isYes(parameters.unifiedpush) || request.headers['content-encoding'] === 'aes128gcm') {
    throw new Problem(400, 'Pushtray does not serve UnifiedPush, so nothing was published.', {
      field: 'unifiedpush',
    });
  }
  return { ...parameters, message: parameters.message?.replaceAll('\\n', '\n') };
}

function namedTemplate(context: Context, { template: name }: PublishInput): Template | undefined {
  return isSet(name) && !isYes(name)
    ? (findTemplate(context, name) ?? refuseTemplateName(context))
    : undefined;
}

async function applyTemplate(template: Template, body: Bytes, input: PublishInput): Promise<NtfySubmission> {
  const { fields, ...rest } = await withErrorField('template-data', () => template.read(body));
  const { topic, priority = fields.priority, icon, click = fields.url } = input;
  const tags = [fields.tags, listTags(input.tags ?? [])].flat();
  return {
    ...rest,
    forgiving: true,
    mailTo: mailToOf(input),
    fields: { ...fields, topic, priority, icon, url: click, tags },
  };
}

function filled(input: PublishInput, data: unknown): PublishInput {
  const [title, message, priority] = [input.title, input.message, input.priority].map((text) =>
    fillTemplate(text, data),
  );
  return { ...input, title, message, priority };
}

/** `POST /`, whose JSON beats the headers and the query. */
export async function translateJson(
  context: Context,
  request: FastifyRequest,
  intake: Intake,
): Promise<NtfySubmission> {
  const parameters = readPublishParameters(request, intake);
  const text = await bodyText(request, labelOf(request, intake.noteUnknownCharset));
  if (!looksLikeJson(text)) {
    const message = 'This address takes JSON with a "topic". To send plain text, add the topic to it: /TOPIC';
    throw new Problem(400, message, { field: 'json' });
  }
  const json = await withErrorField('json', async () => parseJsonObject(text));
  const given = Object.entries(pick(json, JSON_FIELDS)).filter(
    ([name, value]) => !(Array.isArray(value) && value.length === 0) && !(name === 'priority' && value === 0),
  );
  const input: PublishInput = {
    topic: request.caller.token?.topic,
    ...parameters,
    ...Object.fromEntries(given),
  };
  if (!input.topic) throw new Problem(400, 'topic is required.', { field: 'topic' });

  // As in ntfy, the JSON's `message` is the template's data. If `message` is not JSON, the whole body is used.
  const inner = input.message !== parameters.message && isSet(input.template) ? textOf(input.message) : '';
  const hasData = looksLikeJson(inner);
  const template = namedTemplate(context, input);
  if (template) return applyTemplate(template, Readable.from([Buffer.from(hasData ? inner : text)]), input);
  if (!isYes(input.template)) return toSubmission(input, request, intake);
  const data = hasData ? await withErrorField('template-data', async () => parseJson(inner)) : json;
  return toSubmission(
    filled({ ...input, message: parameters.message ?? input.message }, data),
    request,
    intake,
  );
}

/** `POST /{topic}` and the other routes that have the topic in their path. */
export async function translateText(
  context: Context,
  request: FastifyRequest,
  { topic, sid }: { topic: string; sid?: string },
  intake: Intake,
): Promise<NtfySubmission> {
  const parameters = readPublishParameters(request, intake);
  const inPath = { topic, ...(sid && { sequence_id: sid }) };
  const template = namedTemplate(context, parameters);
  if (template)
    return applyTemplate(template, bodyBytes(request, template.maxBytes), { ...parameters, topic });
  if (!isYes(parameters.template)) {
    return toSubmission({ ...(await readBody(request, parameters, intake)), ...inPath }, request, intake);
  }
  const text = await bodyText(request, labelOf(request, intake.noteUnknownCharset));
  const data = await withErrorField('template-data', async () => parseJson(text));
  return toSubmission(filled({ ...parameters, ...inPath }, data), request, intake);
}
