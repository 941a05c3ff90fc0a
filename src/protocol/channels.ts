import { z } from 'zod';
import { prioritySchema } from './notification.ts';

export const channelSchema = z.object({
  id: z.string(),
  type: z.string(),
  label: z.string().describe('What tells it from others of its type, without any secret'),
  after: z.number().describe('Seconds for which a notification stays open before it is sent here'),
  minPriority: prioritySchema,
  createdAt: z.string(),
  lastError: z.string().optional().describe('Why its last try failed, if it did'),
  disabled: z
    .boolean()
    .optional()
    .describe('Its service has asked for no more. A test that succeeds turns it on again'),
});
export type UserChannel = z.infer<typeof channelSchema>;

export const newChannelSchema = channelSchema.extend({
  secret: z.string().optional().describe("A webhook's signing key, which is shown only once"),
});
export type NewChannel = z.infer<typeof newChannelSchema>;

export const channelTestSchema = z.object({ ok: z.boolean(), error: z.string().optional() });
export type ChannelTest = z.infer<typeof channelTestSchema>;
