import type { FastifyRequest } from 'fastify';
import { LIMITS, TOPIC_PATTERN } from '../../../src/protocol/limits.ts';
import { type Fields, isBlank, isFields, lowerCased } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import { decodeBytes } from '../../base/text.ts';
import { bodyBytes, peek } from '../../http/input/bytes.ts';
import { bodyText, charsetOf, mediaType } from '../../http/input/content-type.ts';
import { parseJsonObject } from '../../http/input/json.ts';
import { readMultipart } from '../../http/input/multipart.ts';
import { detectType, looksBinary } from '../../inbox/files/types.ts';
import { endKeyless } from '../../inbox/withdraw.ts';
import { readAlarmGroup } from '../alertmanager/read.ts';
import { summarise } from '../alertmanager/summarise.ts';
import { listActions } from '../draft/actions.ts';
import type { KeepFile, Submission } from '../submit.ts';
import { isYes, type Parameters, readParameters } from './parameters.ts';
import { blaming } from './replies.ts';
import { fillTemplate } from './templates.ts';

/** The parameters, whether they came as text or in JSON. */
type Said = Partial<Record<keyof Parameters | 'topic', unknown>>;

function assertOffered({ email, call, unifiedpush }: Said, request: FastifyRequest): void {
  const refuse = (field: string, what: string): never => {
    throw new Problem(400, `Pushtray does not ${what}, so nothing was published.`, { field });
  };
  if (email) refuse('email', 'send email');
  if (call) refuse('call', 'make phone calls');
  if (isYes(unifiedpush) || request.headers['content-encoding'] === 'aes128gcm') {
    refuse('unifiedpush', 'serve UnifiedPush');
  }
}

/** Less the ids that ntfy gives them, and the nulls with which some senders fill them out. */
function cleanActions(actions: unknown): unknown[] {
  const isSaid = ([name, value]: [string, unknown]): boolean => name !== 'id' && !isBlank(value);
  return listActions(actions).map((action) =>
    isFields(action) ? Object.fromEntries(Object.entries(action).filter(isSaid)) : action,
  );
}

function toSubmission(said: Said, request: FastifyRequest, hasFile = false): Submission {
  const {
    topic,
    title,
    message,
    priority,
    tags,
    click,
    icon,
    attach,
    filename,
    actions,
    delay,
    sequence_id,
  } = said;
  const key = sequence_id === undefined ? undefined : String(sequence_id);
  if (key !== undefined && !TOPIC_PATTERN.test(key)) {
    throw new Problem(400, 'A sequence id is 1 to 64 letters, digits, - or _.', { field: 'key' });
  }
  return {
    fields: {
      ...{ topic, title, priority, click, icon, delay, key },
      message: message ?? (title || attach || hasFile ? undefined : 'triggered'),
      tags: Array.isArray(tags) ? tags.join() : tags,
      actions: actions && cleanActions(actions),
      markdown: isYes(said.markdown) || mediaType(request) === 'text/markdown',
      file: attach && { url: attach, name: filename },
    },
    alongside: key ? (tx, { topic }) => endKeyless(tx, request.caller, { topic, key }) : undefined,
  };
}

function readSaid(request: FastifyRequest): Parameters {
  const parameters = readParameters(request);
  assertOffered(parameters, request);
  return { ...parameters, message: parameters.message?.replaceAll('\\n', '\n') };
}

/** `POST /`, whose JSON beats the headers and the query. */
export async function translateJson(request: FastifyRequest): Promise<Submission> {
  const parameters = readSaid(request);
  const json = lowerCased(await blaming('json', async () => parseJsonObject(await bodyText(request))));
  const isSet = ([name, value]: [string, unknown]): boolean =>
    !isBlank(value) && !(Array.isArray(value) && value.length === 0) && !(name === 'priority' && value === 0);
  const said: Said = { ...parameters, ...Object.fromEntries(Object.entries(json).filter(isSet)) };
  assertOffered(said, request);
  if (!said.topic) throw new Problem(400, 'topic is required.', { field: 'topic' });
  return toSubmission(said, request);
}

async function translateTemplate(request: FastifyRequest, said: Parameters & Said): Promise<Submission> {
  if (said.template === 'alertmanager' || said.template === 'grafana') {
    const { fields, handled } = summarise(await blaming('template-data', () => readAlarmGroup(request)));
    const { topic, priority = fields.priority, tags, icon, click = fields.url } = said;
    return {
      handled,
      fields: { ...fields, topic, priority, icon, url: click, tags: [fields.tags, tags].join() },
    };
  }
  if (!isYes(said.template)) {
    throw new Problem(400, 'The templates are alertmanager, grafana and yes.', { field: 'template-name' });
  }
  const data: Fields = await blaming('template-data', async () => parseJsonObject(await bodyText(request)));
  const [title, message, priority] = [said.title, said.message, said.priority].map((text) =>
    fillTemplate(text, data),
  );
  return toSubmission({ ...said, title, message, priority }, request);
}

/** The body is the message, unless it is named as a file, is no text, or is too long for a message. */
async function readBody(
  request: FastifyRequest,
  said: Parameters,
  keepFile: KeepFile,
): Promise<string | true> {
  if (said.filename && mediaType(request) === 'multipart/form-data') {
    // Older versions of Apprise wrap their file in a form.
    await readMultipart(request, async ({ bytes }) =>
      Boolean(await keepFile({ name: said.filename, bytes })),
    );
    return true;
  }
  const { head, all } = await peek(bodyBytes(request, LIMITS.fileBytes), LIMITS.bodyBytes);
  const text = decodeBytes(head, charsetOf(request));
  const hasSignature = !['txt', 'bin'].includes(detectType(head).extension);
  const isFile = hasSignature || looksBinary(text) || head.length > LIMITS.bodyBytes;
  if (head.length === 0 || !(isFile || (said.filename && !said.attach))) return text.trim();
  await keepFile({ name: said.filename, bytes: all });
  return true;
}

/** `POST /{topic}` and its kin. */
export async function translateText(
  request: FastifyRequest,
  { topic, sid }: { topic: string; sid?: string },
  keepFile: KeepFile,
): Promise<Submission> {
  const parameters = readSaid(request);
  const said = { ...parameters, topic, sequence_id: sid ?? parameters.sequence_id };
  if (said.template && !/^(0|no|false)$/i.test(said.template)) return translateTemplate(request, said);
  const body = await readBody(request, said, keepFile);
  if (body === true) return toSubmission(said, request, true);
  return toSubmission({ ...said, message: body || said.message }, request);
}
