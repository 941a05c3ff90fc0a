// Reads a publish, which has its parameters in headers, in the query or in JSON.
import { Readable } from 'node:stream';
import type { FastifyRequest } from 'fastify';
import { type Fields, pick } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import type { Label } from '../../base/text.ts';
import type { Context } from '../../db/context.ts';
import { bodyBytes } from '../../http/input/bytes.ts';
import { bodyText, labelOf, mediaType } from '../../http/input/content-type.ts';
import { looksLikeJson, parseJsonObject } from '../../http/input/json.ts';
import type { Retraction } from '../../inbox/withdraw.ts';
import { textOf } from '../../senders/draft/salvage.ts';
import type { Intake } from '../../senders/submission.ts';
import { readBody } from './body.ts';
import type { NtfySubmission } from './carbon-copy.ts';
import { fillFrom } from './lookups.ts';
import { isYes, type Parameters, readParameters } from './parameters.ts';
import { RETRACTION_EVENTS, withErrorField } from './replies.ts';
import { type PublishInput, toSubmission } from './submission.ts';
import { applyTemplate, namedTemplate } from './templates.ts';

const JSON_FIELDS = [
  ...['topic', 'title', 'message', 'priority', 'tags', 'click', 'icon', 'attach', 'filename', 'actions'],
  ...['delay', 'markdown', 'sequence_id', 'email', 'call'],
];

/** A request to `/`. In `input`, its JSON beats the headers and the query. */
interface JsonRequest {
  text: string;
  json: Fields;
  parameters: Parameters;
  input: PublishInput;
  /** What its `event` asks for, if that is no message. */
  retraction: Retraction | undefined;
}

function readPublishParameters(request: FastifyRequest, onUnknown: Label['onUnknown']): Parameters {
  const parameters = readParameters(request, onUnknown);
  if (isYes(parameters.unifiedpush) || request.headers['content-encoding'] === 'aes128gcm') {
    throw new Problem(400, 'Pushtray does not serve UnifiedPush, so nothing was published.', {
      field: 'unifiedpush',
    });
  }
  return {
    ...parameters,
    message: parameters.message?.replaceAll('\\n', '\n'),
    markdown: mediaType(request) === 'text/markdown' ? 'yes' : parameters.markdown,
  };
}

export async function readJsonRequest(
  request: FastifyRequest,
  onUnknown: Label['onUnknown'],
): Promise<JsonRequest> {
  const parameters = readPublishParameters(request, onUnknown);
  const text = await bodyText(request, labelOf(request, onUnknown));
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
  const event = textOf(pick(json, ['event']).event)
    .trim()
    .toLowerCase();
  const retraction = (['handled', 'withdrawn'] as const).find((one) => RETRACTION_EVENTS[one] === event);
  return { text, json, parameters, input, retraction };
}

export async function translateJson(
  context: Context,
  { text, json, parameters, input, retraction }: JsonRequest,
  intake: Intake,
): Promise<NtfySubmission> {
  // As in ntfy, the JSON's `message` is the template's data. If `message` is not JSON, the whole body is used.
  const inner = input.message === parameters.message ? '' : textOf(input.message);
  const template = namedTemplate(context, input);
  if (template) {
    const [data, title] = looksLikeJson(inner) ? [inner, input.title] : [text, parameters.title];
    const around = { ...input, title, message: parameters.message };
    return applyTemplate(template, Readable.from([Buffer.from(data)]), around, intake);
  }
  const filled = isYes(input.template)
    ? fillFrom(
        { ...input, message: parameters.message ?? input.message },
        { text: inner, outer: json },
        intake,
      )
    : input;
  const submission = toSubmission(filled, intake);
  if (retraction && submission.fields.key) submission.fields.resolved = true;
  return submission;
}

/** `POST /{topic}` and the other routes that have the topic in their path. */
export async function translateText(
  context: Context,
  request: FastifyRequest,
  { topic, sid }: { topic: string; sid?: string },
  intake: Intake,
): Promise<NtfySubmission> {
  const inPath = { topic, ...(sid && { sequence_id: sid }) };
  const parameters = readPublishParameters(request, intake.noteUnknownCharset);
  const template = namedTemplate(context, parameters);
  if (template)
    return applyTemplate(
      template,
      bodyBytes(request, template.maxBytes),
      { ...parameters, ...inPath },
      intake,
    );
  if (!isYes(parameters.template))
    return toSubmission({ ...(await readBody(request, parameters, intake)), ...inPath }, intake);
  const text = await bodyText(request, labelOf(request, intake.noteUnknownCharset));
  return toSubmission(fillFrom({ ...parameters, ...inPath }, { text }, intake), intake);
}
