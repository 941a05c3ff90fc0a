import type { FastifyRequest } from 'fastify';
import { notificationSchema } from '../../src/protocol/notification.ts';
import type { Fields } from '../base/fields.ts';
import { isTooLong } from '../base/long-text.ts';
import { Problem } from '../base/problem.ts';
import type { Context } from '../db/context.ts';
import { bodyText, labelOf, mediaType } from '../http/input/content-type.ts';
import { gather, parseForm, rawPairs } from '../http/input/form.ts';
import { looksLikeJson, parseJsonObject } from '../http/input/json.ts';
import { readMultipart } from '../http/input/multipart.ts';
import type { App } from '../http/route.ts';
import { looksBinary } from '../inbox/files/types.ts';
import { draftSchema, draftVocabulary } from './draft/draft.ts';
import { PUBLISHING } from './route.ts';
import type { Intake } from './submission.ts';
import { submit } from './submit.ts';

/** Checking a name for typos is slow, and no real form has more fields. */
const PAIRS_LOOKED_AT = 100;

/** curl labels any `-d` body as a form, so it counts as one only if its names are our fields, or typos of them. */
function isForm(text: string): boolean {
  if (!/^[\w-]{1,64}=/.test(text)) return false;
  const pairs = rawPairs(text, PAIRS_LOOKED_AT);
  const hasField = pairs.some(([name]) => draftVocabulary.find(name));
  // By itself, `messages=14` or `titles=all is well` is more likely a text than a typo.
  const meant = pairs.map(
    ([name, value]) =>
      draftVocabulary.find(name) ??
      (hasField || !/^\d|\s/.test(value) ? draftVocabulary.resemble(name) : undefined),
  );
  return (
    meant.includes('title') || meant.includes('body') || (meant.every(Boolean) && !/\s/.test(text.trim()))
  );
}

async function readBody(request: FastifyRequest, { keepFile }: Intake): Promise<Fields> {
  const [type, label] = [mediaType(request), labelOf(request)];
  if (type === 'multipart/form-data') {
    const pairs = await readMultipart(request, label, async ({ name, filename, bytes }) => {
      // `curl -F body=@notes.txt` means the file's text.
      if (['title', 'body'].includes(draftVocabulary.find(name) ?? '')) return false;
      await keepFile({ name: filename, bytes });
      return true;
    });
    return gather(pairs);
  }
  const text = await bodyText(request, label);
  if (text.trim() === '') return {};
  if (/[/+]json$/.test(type) || looksLikeJson(text)) return parseJsonObject(text);
  if (looksBinary(text)) {
    throw new Problem(400, 'The body is not text. Send a file as a form: curl -F file=@photo.jpg', {
      field: 'body',
    });
  }
  if (/^(application\/x-www-form-urlencoded)?$/.test(type) && isForm(text))
    return gather(parseForm(text, label));
  return {
    body: isTooLong(text) ? text : text.trimEnd(),
    ...(type === 'text/markdown' && { markdown: true }),
  };
}

export function nativeRoutes(app: App, context: Context): void {
  app.post(
    '/api/notifications',
    {
      config: { ...PUBLISHING, documentedBody: draftSchema },
      schema: {
        summary: 'Publish a notification',
        description:
          'Answers after the commit, and honours Idempotency-Key. The body may also be plain text, a form, ' +
          'or multipart with one file. Fields may also come in the query.',
        response: { 201: notificationSchema },
      },
    },
    async (request, reply) => {
      const notification = await submit(context, request, async (intake) => {
        const inQuery = draftVocabulary.read(request.query as Fields);
        return { fields: Object.assign(inQuery, draftVocabulary.read(await readBody(request, intake))) };
      });
      return reply.code(201).send(notification);
    },
  );
}
