import type { FastifyRequest } from 'fastify';
import type { Problem } from '../../base/problem.ts';
import type { Label } from '../../base/text.ts';
import { bodyText, labelOf, mediaType } from '../../http/input/content-type.ts';
import { gather, type Pair, parseForm } from '../../http/input/form.ts';
import { looksLikeJson, parseJson } from '../../http/input/json.ts';
import { readMultipart } from '../../http/input/multipart.ts';
import type { Intake, Submission } from '../../senders/submission.ts';
import { withoutToken } from '../../senders/without-token.ts';

/** Where a form holds the JSON: for Slack and GitHub, and for Discord. */
const JSON_FIELDS = ['payload', 'payload_json'];
/** A form that was typed without escapes is known by its first field. `load=5.2 on C++ host` is a text. */
const FORM =
  /^(?:(?:payload|payload_json|content|text|title|subject|message|body|username)=|[\w.-]{1,64}=\S*\s?$)/;
/** Integers this long would lose their last digits as numbers, so they are quoted before parsing. */
const LONG_NUMBER = /(?<=[^\\]": ?)\d{16,40}(?=\s*[,}])/g;

export interface Payload {
  /** The JSON, or a form's fields; or the body's text, if it is neither. */
  data: unknown;
  /** Why the body could not be parsed as JSON, for a format that requires JSON. */
  fault?: Problem;
  /** The request had a file, whether or not it could be kept. */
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
    return { data: text.trim() ? parseJson(text.replace(LONG_NUMBER, '"$&"')) : {} };
  } catch (error) {
    return { data: text, fault: error as Problem };
  }
}

function fromForm(pairs: Pair[]): Omit<Payload, 'hasFile'> {
  // Uptime Kuma's form has one field, `data`.
  const names = pairs.length === 1 ? [...JSON_FIELDS, 'data'] : JSON_FIELDS;
  const json = pairs.find(([name, value]) => names.includes(name) && looksLikeJson(value));
  return json ? fromJson(json[1]) : { data: gather(pairs) };
}

function fromText(text: string, label: Label): Omit<Payload, 'hasFile'> {
  // Old scripts for Slack send `payload=` and then JSON as it stands, whose `&`, `+` and `%` are no form's.
  if (/^payload=\s*\{\s*"[^\n]*?"\s*:/.test(text.slice(0, 200))) {
    const unescaped = fromJson(text.slice('payload='.length));
    if (!unescaped.fault) return unescaped;
  }
  return FORM.test(text) ? fromForm(parseForm(text, label)) : fromJson(text);
}

export async function readPayload(request: FastifyRequest, intake: Intake): Promise<Payload> {
  const [type, label] = [mediaType(request), labelOf(request, intake.noteUnknownCharset)];
  if (type === 'multipart/form-data') {
    let hasFile = false;
    const pairs = await readMultipart(request, label, async ({ name, filename, bytes }) => {
      if (JSON_FIELDS.includes(name)) return false;
      await intake.offerFile({ name: filename, bytes });
      hasFile = true;
      return true;
    });
    return {
      ...fromForm(pairs.map(([name, value]) => [name, withoutToken(value, request.caller)])),
      hasFile,
    };
  }
  const text = withoutToken(await bodyText(request, label), request.caller);
  return { ...fromText(text, label), hasFile: false };
}
