// A topic's review: how many alarms it had, when, and how long they took.
import { z } from 'zod';
import { timeZoneSchema } from '../../../src/protocol/account.ts';
import { reviewSchema } from '../../../src/protocol/on-call.ts';
import type { Context } from '../../db/context.ts';
import type { App } from '../../http/route.ts';
import { assertMayInTopic } from '../../topics/topics.ts';
import type { Additions } from '../part.ts';
import { reviewTopic } from './review.ts';

function reviewRoutes(app: App, context: Context): void {
  app.get(
    '/api/topics/:topic/review',
    {
      config: { access: 'user' },
      schema: {
        summary: "A topic's alarms of the last days",
        params: z.object({ topic: z.string() }),
        querystring: z.object({
          // A report that has been replaced is kept for no longer.
          days: z.coerce.number().int().min(1).max(30).default(7),
          timeZone: timeZoneSchema.default('UTC').describe('Where the days and nights are'),
        }),
        response: { 200: reviewSchema },
      },
    },
    async ({ caller, params: { topic }, query }) => {
      await assertMayInTopic(context.db, caller, 'readPolicy', topic);
      return reviewTopic(context, { topic, userId: caller.userId, ...query });
    },
  );
}

export function open(): Additions {
  return { routes: [reviewRoutes], config: { review: true } };
}
