import { z } from 'zod';

export const prioritySchema = z.literal([1, 2, 3, 4, 5]);
export type Priority = z.infer<typeof prioritySchema>;

const button = {
  label: z.string(),
  clear: z.boolean().optional().describe('Also marks the notification handled'),
};

const actionSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('view'), ...button, url: z.string() }),
  z.object({ type: z.literal('copy'), ...button, value: z.string() }),
  z.object({
    type: z.literal('http'),
    ...button,
    url: z.string(),
    method: z.string(),
    headers: z.record(z.string(), z.string()).optional(),
    body: z.string().optional(),
  }),
]);
export type Action = z.infer<typeof actionSchema>;

const attachmentSchema = z.object({
  name: z.string(),
  url: z.string().describe("Relative to the app's address for an upload, absolute for a linked file"),
  type: z.string().optional(),
  size: z.number().optional(),
  expiresAt: z.string().optional(),
});
export type Attachment = z.infer<typeof attachmentSchema>;

/** What the sender said, as its topic's rules left it. It never changes: a replacement by `key` is a new notification. */
const contentSchema = z.object({
  title: z.string(),
  body: z.string(),
  markdown: z.boolean(),
  priority: prioritySchema,
  tags: z.array(z.string()),
  emoji: z.record(z.string(), z.string()).optional().describe('The tags that name an emoji, each with it'),
  actions: z.array(actionSchema),
  url: z.string().optional(),
  icon: z.string().optional(),
  image: z.string().optional(),
  file: attachmentSchema.optional(),
  key: z.string().optional(),
  resolved: z.boolean().optional().describe('The incident with this key is over'),
  repeat: z.number().optional().describe('Seconds between alerts while it stays open'),
  rule: z
    .object({
      match: z.string(),
      sentPriority: prioritySchema.optional().describe("The sender's own, if the rule set another"),
      handled: z.boolean().optional().describe('The rule listed it as handled, with no alert'),
    })
    .optional()
    .describe("The topic's rule that changed it"),
  leftOut: z
    .array(z.object({ field: z.string(), reason: z.string() }))
    .optional()
    .describe('What its sender said that could not be used, and why'),
});
export type Content = z.infer<typeof contentSchema>;

/** Where a notification stands for one recipient. A deleted one can be brought back for a while. */
export const stateSchema = z.enum(['open', 'snoozed', 'handled', 'deleted']);
export type State = z.infer<typeof stateSchema>;

const handlerSchema = z.object({ user: z.string(), at: z.string() });
const handledSchema = z.array(handlerSchema);

/** An outage lasts from an alarm to its recovery. Each report replaces the last, so this is what they leave. */
const outageSchema = z.object({
  since: z.string().describe('When its first report came'),
  title: z.string().describe("Its first report's"),
  priority: prioritySchema.describe('The highest among its reports'),
  closedAt: z.string().optional().describe('When it was handled or resolved, unless it has opened again'),
  lastHandledBy: handlerSchema
    .optional()
    .describe('Who handled this report, or else the last that was handled'),
  escalated: z.boolean().optional(),
  stopped: z.boolean().optional().describe('It was handled, so only worse news will escalate'),
});

export const notificationSchema = z.object({
  id: z.string().describe('Twelve letters and digits; ids sort by time, compared as bytes'),
  createdAt: z.string().describe('When it enters the inbox: for a delayed one, when it is due'),
  topic: z.string(),
  sender: z.string(),
  tokenName: z.string().optional().describe('What the token that sent it is called'),
  ...contentSchema.shape,
  replaced: z.boolean().optional().describe('A later one has taken its key, but this copy was kept'),
  damaged: z.boolean().optional().describe('What its sender said can no longer be read from the database'),
  state: stateSchema,
  snoozedUntil: z.string().optional(),
  returnedAt: z.string().optional().describe('When it last came back from a snooze'),
  handledBy: handledSchema.optional().describe('Of one that several got: the first few who have handled it'),
  team: z.boolean().optional().describe('Several people got it'),
  takenBy: z
    .object({ user: z.string(), at: z.string(), until: z.string(), note: z.string().optional() })
    .optional()
    .describe('Who is working on it'),
  outage: outageSchema.optional().describe('Of one that continues earlier reports, or has escalated'),
});
export type Notification = z.infer<typeof notificationSchema>;

export const countSchema = notificationSchema
  .pick({ state: true, topic: true, priority: true })
  .extend({ count: z.number() });
export type Count = z.infer<typeof countSchema>;

/**
 * Why a recipient was not alerted. `not-alerted` is for a recovery whose alarm had not alerted that user, and
 * `rule` for what a rule listed as handled.
 */
const reasonSchema = z.enum([
  'muted',
  'below-priority',
  'quiet-hours',
  'snoozed',
  'suspended',
  'no-device',
  'not-alerted',
  'rule',
  'taken',
  'silenced',
  'off-duty',
]);
export type Reason = z.infer<typeof reasonSchema>;

const messageSchema = z.object({
  user: z.string(),
  status: z
    .enum(['queued', 'accepted', 'failed', 'skipped'])
    .describe('Accepted by the mail server or service'),
  attempts: z.number(),
  dueAt: z.string().optional(),
  finishedAt: z.string().optional(),
  lastError: z.string().optional(),
});

export const deliveriesSchema = z.object({
  deliveries: z.array(
    z.object({
      deviceId: z.string(),
      deviceName: z.string(),
      user: z.string(),
      escalated: z
        .boolean()
        .optional()
        .describe("The push of an escalation, which stands beside the device's first"),
      status: z
        .enum(['queued', 'accepted', 'received', 'failed', 'skipped'])
        .describe(
          'Accepted by the push service; received by the device; skipped because already handled or since withheld, or for another copy in a flood',
        ),
      attempts: z.number(),
      queuedAt: z.string(),
      acceptedAt: z.string().optional(),
      receivedAt: z.string().optional(),
      failedAt: z.string().optional(),
      lastError: z
        .string()
        .optional()
        .describe('What went wrong, or why a flood has put it off or skipped it'),
    }),
  ),
  mails: z.array(messageSchema),
  channels: z.array(messageSchema.extend({ type: z.string() })).describe("On the recipients' own channels"),
  withheld: z
    .array(z.object({ user: z.string(), reason: reasonSchema, until: z.string().optional() }))
    .describe('Whose alert was not sent, or has to wait, and why'),
  escalations: z.array(
    z.object({
      at: z.string(),
      users: z.array(z.string()),
      unreached: z
        .array(z.string())
        .optional()
        .describe('Those of them who had no working device, address or channel'),
    }),
  ),
  nextEscalationAt: z.string().optional(),
  handled: handledSchema,
});
export type Deliveries = z.infer<typeof deliveriesSchema>;

const eventSchema = z.object({
  at: z.string(),
  kind: z.enum([
    'reported',
    'alerted',
    'mailed',
    'sent',
    'escalated',
    'taken',
    'released',
    'lapsed',
    'handled',
    'reopened',
    'resolved',
  ]),
  user: z.string().optional().describe('Who did it or was alerted; for a report, its sender'),
  id: z.string().optional().describe('The report that it is about'),
  title: z.string().optional(),
  priority: prioritySchema.optional(),
  note: z.string().optional(),
  channel: z.string().optional().describe('The type of channel by which it was sent'),
  unreached: z
    .boolean()
    .optional()
    .describe('The user of an escalation had no working device, address or channel'),
});
export type IncidentEvent = z.infer<typeof eventSchema>;

export const historySchema = z.object({
  events: z.array(eventSchema).describe('Oldest first'),
  omitted: z.number().describe('How many events were dropped to keep the history small'),
});
export type IncidentHistory = z.infer<typeof historySchema>;
