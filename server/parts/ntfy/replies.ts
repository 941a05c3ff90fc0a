import type { Notification } from '../../../src/protocol/notification.ts';
import { randomText } from '../../base/ids.ts';
import { Problem } from '../../base/problem.ts';
import { SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import { timeOfRevision } from '../../db/revisions.ts';
import { refuse } from '../../http/problems.ts';
import type { App } from '../../http/route.ts';
import { fileName } from '../../inbox/files/files.ts';
import type { Retraction } from '../../inbox/withdraw.ts';
import { idOfRevision } from './event-ids.ts';
import { readParameter } from './parameters.ts';
import { findTemplate } from './templates.ts';

/** ntfy's number for a 400, by the field at fault. */
const CODES: Record<string, number> = {
  delay: 40004,
  priority: 40007,
  since: 40008,
  topic: 40009,
  upgrade: 40016,
  json: 40024,
  template: 40043,
  'template-data': 40042,
  'template-name': 40047,
};

/** Runs `read`. If it throws a Problem that names no field, the Problem gets this `field`. */
export async function withErrorField<Result>(field: string, read: () => Promise<Result>): Promise<Result> {
  try {
    return await read();
  } catch (error) {
    throw error instanceof Problem && !error.field
      ? new Problem(error.status, error.message, { field })
      : error;
  }
}

/** Answers errors in ntfy's format. Home Assistant fails on any key beyond `code`, `http` and `error`. */
export function shapeErrors(app: App, context: Context): void {
  app.setErrorHandler((error, request, reply) => {
    const { status, message, field = '' } = refuse(error, reply);
    const { busyStatus = 429 } = findTemplate(context, readParameter(request, 'template')) ?? {};
    const http = status === 429 ? busyStatus : status;
    const code = http === 400 ? (CODES[field.split('.', 1).join()] ?? 40000) : http * 100 + 1;
    reply.code(http).send({ code, http, error: message });
  });
}

export function toSeconds(time: string | number): number {
  return Math.floor(new Date(time).getTime() / SECOND);
}

/** What ntfy answers to a publish, and sends to a listener. */
export interface Event {
  id: string;
  time: number;
  event: 'open' | 'keepalive' | 'message' | 'message_clear' | 'message_delete' | 'escalation';
  topic: string;
  title?: string | undefined;
  message?: string | undefined;
  [field: string]: unknown;
}

/** An event that is no notification. */
export function toMark(event: Event['event'], topic: string, revision: number, time: number): Event {
  return { id: idOfRevision(revision), time: toSeconds(time), event, topic };
}

export const RETRACTION_EVENTS = { handled: 'message_clear', withdrawn: 'message_delete' } as const;

export function toRetraction(outcome: Retraction, topic: string, key: string, revision: number): Event {
  return {
    ...toMark(RETRACTION_EVENTS[outcome], topic, revision, timeOfRevision(revision)),
    sequence_id: key,
  };
}

/** The message is in a field of its own and without its text, so that no client shows it a second time. */
export function toEscalation(
  { id, topic, title, priority = 3, sequence_id }: Event,
  revision: number,
): Event {
  return {
    ...toMark('escalation', topic, revision, timeOfRevision(revision)),
    escalated: { id, sequence_id, title, priority },
  };
}

export function toMessage(notification: Notification, appUrl: string): Event {
  const { id, createdAt, topic, title, body, priority, tags, url, icon, image, actions, markdown, key } =
    notification;
  // ntfy knows a picture only as an attachment.
  const file =
    notification.file ?? (image ? { name: fileName(new URL(image).pathname), url: image } : undefined);
  return {
    id,
    sequence_id: key,
    time: toSeconds(createdAt),
    event: 'message',
    topic,
    title: title || undefined,
    message: body || undefined,
    priority: priority === 3 ? undefined : priority,
    tags: tags.length > 0 ? tags : undefined,
    click: url,
    icon,
    actions:
      actions.length > 0
        ? actions.map(({ type, clear = false, ...rest }) => ({
            id: randomText(10),
            action: type,
            ...rest,
            clear,
          }))
        : undefined,
    attachment: file && {
      name: file.name,
      type: file.type,
      size: file.size,
      expires: file.expiresAt && toSeconds(file.expiresAt),
      url: new URL(file.url, appUrl).href,
    },
    content_type: markdown ? 'text/markdown' : undefined,
  };
}
