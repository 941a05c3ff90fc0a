import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import type { z } from 'zod';
import type { ProblemDocument } from '../../src/protocol/http.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import { Problem } from '../base/problem.ts';
import { DatabaseFailure } from '../db/database.ts';

const PROBLEM_TYPE = 'application/problem+json; charset=utf-8';

/** What the caller is told about any error. The cause of our own faults goes to the log alone. */
export function toProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  if (error instanceof DatabaseFailure) {
    const message = translatable('The database is full or out of reach, so this was not done. Try again.');
    return new Problem(503, message, { retryAfterSeconds: 5 });
  }
  const { statusCode = 500, message, code } = error as FastifyError;
  if (statusCode < 500) return new Problem(statusCode, message);
  if (code === 'ECONNRESET') return new Problem(400, 'The request was cut short.');
  return new Problem(500, translatable('The server failed; its log has the cause.'));
}

function toDocument({ type = 'about:blank', status, message, field, revoked }: Problem): ProblemDocument {
  return { type, title: STATUS_CODES[status] ?? 'Error', status, detail: message, field, revoked };
}

/** Logs our own faults, and sets the status and headers. The body is left to the route's format. */
export function refuse(error: unknown, reply: FastifyReply): Problem {
  const problem = toProblem(error);
  if (problem.status >= 500 && problem !== error) reply.log.error({ err: error }, 'A request failed');
  if (problem.retryAfterSeconds) reply.header('retry-after', problem.retryAfterSeconds);
  reply.code(problem.status);
  return problem;
}

export function sendProblem(error: unknown, _request: FastifyRequest, reply: FastifyReply): void {
  const problem = refuse(error, reply);
  reply.type(PROBLEM_TYPE).send(JSON.stringify(toDocument(problem)));
}

/** For refusals that come before there is a request to answer. */
export function refuseOnSocket(socket: Duplex, problem: Problem): void {
  const { status, retryAfterSeconds } = problem;
  const body = JSON.stringify(toDocument(problem));
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    `content-type: ${PROBLEM_TYPE}`,
    `content-length: ${Buffer.byteLength(body)}`,
    ...(retryAfterSeconds ? [`retry-after: ${retryAfterSeconds}`] : []),
    'connection: close',
  ];
  // The socket is destroyed so that its further data cannot be parsed as a request.
  socket.write(`${head.join('\r\n')}\r\n\r\n${body}`, () => socket.destroy());
}

/** Checks a part of a request for Fastify, and names the first field at fault. */
export function validate(schema: z.ZodType): (data: unknown) => { value: unknown } | { error: Problem } {
  return (data) => {
    const result = schema.safeParse(data);
    if (result.success) return { value: result.data };
    const [issue] = result.error.issues;
    const field = issue?.path.join('.') || undefined;
    return {
      error: new Problem(
        400,
        translatable('{field}: {cause}.', { field: field ?? 'The body', cause: String(issue?.message) }),
        { field },
      ),
    };
  };
}
