import type { FastifyRequest } from 'fastify';
import type { Notification } from '../../../src/protocol/notification.ts';
import type { Context } from '../../db/context.ts';
import { submit } from '../../senders/submit.ts';
import { fieldsInQuery } from './address.ts';
import { type Read, readPayload } from './payload.ts';

export function publishWebhook(context: Context, request: FastifyRequest, read: Read): Promise<Notification> {
  return submit(context, request, async (intake) => {
    const { fields, ...rest } = await read(await readPayload(request, intake), request, intake);
    return {
      ...rest,
      fields: { ...fields, ...fieldsInQuery(request) },
      forgiving: true,
      fallbackBody: fields.title || fields.body ? undefined : 'A file that could not be kept',
    };
  });
}
