import type { FastifyRequest } from 'fastify';
import type { Problem } from '../../base/problem.ts';
import { bodyText, labelOf, mediaType } from '../../http/input/content-type.ts';
import { gather, type Pair, parseForm } from '../../http/input/form.ts';
import { looksLikeJson, parseJson } from '../../http/input/json.ts';
import { readMultipart } from '../../http/input/multipart.ts';
import type { Intake, Submission } from '../submit.ts';
import { withoutToken } from '../without-token.ts';

/** Where a form holds the JSON: for Slack and GitHub, for Discord, and for Uptime Kuma. */
const JSON_FIELDS = ['payload', 'payload_json', 'data'];

export interface Payload {
  /** The JSON, or a form's fields; or the body's text, if it is neither. */
  data: unknown;
  /** Why it is only text, for a format that insists on more. */
  fault?: Problem;
  hasFile: boolean;
}

/** What each format exports as `read`. */
export type Read = (
  payload: Payload,
  request: FastifyRequest,
  intake: Intake,
) => Submission | Promise<Submission>;

function fromJson(text: string): Omit<Payload, 'hasFile'> {
  try {
    return { data: text.trim() ? parseJson(text) : {} };
  } catch (error) {
    return { data: text, fault: error as Problem };
  }
}

function fromForm(pairs: Pair[]): Omit<Payload, 'hasFile'> {
  const json = pairs.find(([name, value]) => JSON_FIELDS.includes(name) && looksLikeJson(value));
  return json ? fromJson(json[1]) : { data: gather(pairs) };
}

/** Old scripts for Slack send `payload=` and then JSON as it stands, whose `&`, `+` and `%` are no form's. */
function isUnescaped(text: string): boolean {
  return (
    /^payload=\s*\{\s*"[^\n]*?"\s*:/.test(text.slice(0, 200)) &&
    !fromJson(text.slice('payload='.length)).fault
  );
}

export async function readPayload(request: FastifyRequest, intake: Intake): Promise<Payload> {
  const [type, label] = [mediaType(request), labelOf(request, intake.doubtCharset)];
  if (type === 'multipart/form-data') {
    let hasFile = false;
    const pairs = await readMultipart(request, label, async ({ name, filename, bytes }) => {
      if (JSON_FIELDS.includes(name) && name !== 'data') return false;
      hasFile = !(await intake.offerFile({ name: filename, bytes })) || hasFile;
      return true;
    });
    return {
      ...fromForm(pairs.map(([name, value]) => [name, withoutToken(value, request.caller)])),
      hasFile,
    };
  }
  const text = withoutToken(await bodyText(request, label), request.caller);
  if (isUnescaped(text)) return { ...fromJson(text.slice('payload='.length)), hasFile: false };
  return {
    ...(/^[\w.-]{1,64}=/.test(text) ? fromForm(parseForm(text, label)) : fromJson(text)),
    hasFile: false,
  };
}
