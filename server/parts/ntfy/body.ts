import type { FastifyRequest } from 'fastify';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { isTooLong } from '../../base/long-text.ts';
import type { Problem } from '../../base/problem.ts';
import { decodeBytes } from '../../base/text.ts';
import { bodyBytes, collect, peek } from '../../http/input/bytes.ts';
import { labelOf, mediaType } from '../../http/input/content-type.ts';
import { readMultipart } from '../../http/input/multipart.ts';
import type { IncomingFile } from '../../inbox/files/files.ts';
import { detectType, looksBinary } from '../../inbox/files/types.ts';
import type { Intake } from '../../senders/submission.ts';
import { type Parameters, parameterNamed } from './parameters.ts';

/** The parameters with what the body adds to them, and whether it had a file. */
export type WithBody = Parameters & { hasFile?: boolean };

/** A form's fields are parameters too. ntfy itself would publish the form as it stands, boundaries and all. */
async function readForm(
  request: FastifyRequest,
  input: WithBody,
  keep: (file: IncomingFile) => Promise<void>,
  intake: Intake,
): Promise<void> {
  const pairs = await readMultipart(
    request,
    labelOf(request, intake.noteUnknownCharset),
    async ({ name, filename, bytes }) => {
      // `curl -F message=@notes.txt` means the file's text.
      if (parameterNamed(name) === 'message' || parameterNamed(name) === 'title') return false;
      await keep({ name: input.filename ?? filename, bytes });
      return true;
    },
  );
  const others: string[] = [];
  for (const [name, value] of pairs.filter(([, value]) => value.trim())) {
    const parameter = parameterNamed(name);
    if (parameter === 'tags') input.tags = [input.tags, value].filter(Boolean).join();
    else if (parameter) input[parameter] = value;
    else others.push(`${name}: ${value}`);
  }
  input.message = [input.message, ...others].filter(Boolean).join('\n') || undefined;
}

/** A raw body is the message, unless the request gives a file name or the body is not text. */
async function readRaw(
  request: FastifyRequest,
  input: WithBody,
  keep: (file: IncomingFile) => Promise<void>,
  intake: Intake,
): Promise<void> {
  const { head, all } = await peek(bodyBytes(request, LIMITS.fileBytes), LIMITS.bodyBytes);
  if (head.length === 0) return;
  const label = labelOf(request, intake.noteUnknownCharset);
  const isText =
    ['txt', 'bin'].includes(detectType(head).extension) &&
    !looksBinary(decodeBytes(head, { charset: label.charset }));
  // A long text beside a message is that message's file.
  const isFile =
    !isText || (!input.attach && (input.filename || (input.message && head.length > LIMITS.bodyBytes)));
  if (isFile) return keep({ name: input.filename, bytes: all });
  const text = decodeBytes(await collect(all, LIMITS.fileBytes), label);
  input.message = (isTooLong(text) ? text : text.trim()) || input.message;
}

/** A file that cannot be kept is refused only where the request says nothing else. */
export async function readBody(
  request: FastifyRequest,
  parameters: Parameters,
  intake: Intake,
): Promise<WithBody> {
  const input: WithBody = { ...parameters };
  let loss: Problem | undefined;

  async function keep(file: IncomingFile): Promise<void> {
    loss = await intake.offerFile(file);
    input.hasFile ||= !loss;
  }

  const read = mediaType(request) === 'multipart/form-data' ? readForm : readRaw;
  await read(request, input, keep, intake).catch((error: unknown) => {
    loss = intake.loseFile(input.filename, error);
  });
  if (loss && !(input.title || input.message || input.hasFile)) throw loss;
  return input;
}
