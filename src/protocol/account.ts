import { z } from 'zod';
import { LIMITS } from './limits.ts';
import { prioritySchema } from './notification.ts';
import { silenceSchema } from './on-call.ts';

export const configSchema = z.object({
  vapidPublicKey: z.string(),
  signIn: z.object({
    md5: z.boolean().describe('Some accounts have only an MD5 hash, so a refused SHA-256 is worth a retry'),
    basic: z.boolean().describe('Some accounts can only be checked by Basic, and this connection may use it'),
  }),
  signOn: z.boolean().describe('The server offers single sign-on'),
  mail: z.boolean().describe('The server can send mail'),
  channels: z.boolean().describe('Users can add channels of their own'),
  checks: z.boolean().describe('Topics can have checks'),
  rules: z.boolean().describe('Topics can have rules'),
  review: z.boolean().describe("A topic's alarms can be reviewed"),
  mailPort: z.int().optional().describe('The port on which the server takes mail'),
  formerWorker: z.string().optional().describe("Pattern for the scope or script of an earlier app's worker"),
});
export type Config = z.infer<typeof configSchema>;

/** What a server says of the optional parts that it does not run. */
export const WITHOUT_PARTS = {
  signOn: false,
  mail: false,
  channels: false,
  rules: false,
  checks: false,
  review: false,
};

export const codeSchema = z.object({ code: z.string(), expiresAt: z.string() });
export type Code = z.infer<typeof codeSchema>;

const timeOfDay = z.string().regex(/^([01]\d|2[0-3]):[0-5]\d$/, 'must be a time such as 22:30');

function isTimeZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat('en', { timeZone });
    return true;
  } catch {
    return false;
  }
}

export const timeZoneSchema = z.string().refine(isTimeZone, 'must be a time zone such as Europe/Berlin');

export const quietHoursSchema = z.object({
  start: timeOfDay,
  end: timeOfDay,
  timeZone: timeZoneSchema,
});
export type QuietHours = z.infer<typeof quietHoursSchema>;

export const userSchema = z.object({
  name: z.string(),
  admin: z.boolean(),
  source: z.enum(['database', 'file', 'none']).describe('Where the password is kept, if there is one'),
});
export type User = z.infer<typeof userSchema>;

export const deviceSchema = z.object({
  id: z.string(),
  name: z.string(),
  subscribed: z.boolean().describe('False once the push service has ended the subscription'),
  service: z.string().describe("The push service's host"),
  oldKey: z.boolean().describe('Still subscribed with an earlier VAPID key'),
  createdAt: z.string(),
  lastReceiptAt: z.string().optional(),
  lastError: z.string().optional(),
  lastErrorAt: z.string().optional(),
});
export type Device = z.infer<typeof deviceSchema>;

export const meSchema = z.object({
  user: userSchema,
  accountId: z.number().describe('A later user with the same name gets another'),
  quietHours: quietHoursSchema.nullable(),
  awayUntil: z.string().optional().describe('Until then, rotas and steps pass you over'),
  locale: z.string().optional().describe('That of your mails, if one was set'),
  device: z
    .object({
      id: z.string(),
      subscribed: z.boolean(),
      endpoint: z.string(),
      lastError: z.string().optional(),
    })
    .nullable()
    .describe('The device that this sign-in registered'),
});
export type Me = z.infer<typeof meSchema>;

export const signInSchema = z.object({
  id: z.string(),
  name: z.string(),
  deviceId: z.string().optional(),
  current: z.boolean(),
  lastUsedAt: z.string(),
});
export type SignIn = z.infer<typeof signInSchema>;

export const signOnLinkSchema = z.object({
  linkedTo: z.string().optional().describe('What the provider calls you, if your account is linked'),
});
export type SignOnLink = z.infer<typeof signOnLinkSchema>;

export const newcomerSchema = z.object({
  newcomer: z.string().describe('The name that a new account would have'),
});
export type Newcomer = z.infer<typeof newcomerSchema>;

export const tokenSchema = z.object({
  id: z.string(),
  name: z.string(),
  user: z.string(),
  topic: z.string().optional(),
  send: z.boolean().describe('It may publish'),
  read: z.boolean().describe('It may listen to what its user receives'),
  silence: z.boolean().describe('It may also silence the topics that it can send to'),
  metrics: z.boolean().describe('It reads the metrics, and does nothing else. Only an admin can have one'),
  createdAt: z.string(),
  expiresAt: z.string().optional(),
  lastUsedAt: z.string().optional(),
  lastRefusal: z.string().optional().describe('Why a publish with it was last refused'),
  lastRefusalAt: z.string().optional(),
});
export type Token = z.infer<typeof tokenSchema>;

export const roleSchema = z.enum(['owner', 'writer', 'reader']);
export type Role = z.infer<typeof roleSchema>;

export const topicPreferencesSchema = z.object({
  muted: z
    .union([z.boolean(), z.iso.datetime({ offset: true })])
    .describe('True for good, or the time at which muting ends'),
  minPriority: prioritySchema,
});
export type TopicPreferences = z.infer<typeof topicPreferencesSchema>;

export const topicSchema = z.object({
  name: z.string(),
  role: roleSchema,
  ...topicPreferencesSchema.shape,
  shared: z.boolean().optional().describe('Whoever handles a notification handles it for all'),
  escalatesAfter: z.number().optional().describe('Seconds until the first step that names you'),
  team: z.boolean().optional().describe('Several people get it'),
  silence: silenceSchema.optional(),
  onDuty: z.array(z.string()).optional().describe('Whom its rota alerts at present'),
});
export type Topic = z.infer<typeof topicSchema>;

export const memberSchema = z.object({ user: z.string(), role: roleSchema });
export type Member = z.infer<typeof memberSchema>;

const placeSchema = z.object({ name: z.string(), role: roleSchema });

export const topicsSchema = z.object({
  topics: z.array(topicSchema),
  left: z.array(placeSchema).describe('Those that you have left, and may come back to'),
  others: z
    .array(z.object({ name: z.string(), ownerless: z.boolean() }))
    .describe('For an admin: the topics that you are not in'),
});
export type Topics = z.infer<typeof topicsSchema>;

export const membersSchema = z.object({
  members: z.array(
    memberSchema.extend({
      sendsOnly: z
        .literal(true)
        .optional()
        .describe('An imported writer who receives nothing, until a role is set'),
    }),
  ),
  left: z.array(memberSchema).describe('Those who have left, and may come back'),
});
export type Members = z.infer<typeof membersSchema>;

export const invitationSchema = z.object({
  id: z.string(),
  by: z.string(),
  user: z.string().optional().describe('Whose password it sets. Without, it makes an account'),
  topics: z.array(placeSchema),
  expiresAt: z.string(),
});
export type Invitation = z.infer<typeof invitationSchema>;

const SECONDS_IN_30_DAYS = 2_592_000;

const rotaSchema = z.strictObject({
  users: z.array(z.string()).min(1).max(LIMITS.rotaUsers).describe('In the order of their turns'),
  start: z.iso
    .datetime({ offset: true, error: 'must be a time such as 2030-01-31T09:00:00Z' })
    .describe("When the first user's turn begins"),
  days: z.int().min(1).max(366).describe('The length of a turn'),
  timeZone: timeZoneSchema.describe('Turns change at the same time of day there'),
});

export const policySchema = z.strictObject({
  shared: z.boolean().default(false).describe('Whoever handles a notification handles it for all'),
  minPriority: prioritySchema.default(1).describe('What is below it never escalates'),
  steps: z
    .array(
      z.strictObject({
        after: z.number().min(1).max(SECONDS_IN_30_DAYS).describe('Seconds from the start'),
        users: z.array(z.string()).max(100).default([]).describe('The members to alert'),
        next: z
          .boolean()
          .nullish()
          .describe('It also alerts the next in the rota. Left out, it stays as it is'),
        named: z
          .array(z.string())
          .max(100)
          .optional()
          .describe('All whom the step names, if some are away. Send it back, and they keep their place'),
      }),
    )
    .max(LIMITS.escalationSteps)
    .default([]),
  tieRecoveries: z.boolean().optional().describe("False keeps a known monitor's Down and Up apart"),
  duty: rotaSchema.nullish().describe('The rota. Left out, it stays as it is; null removes it'),
});
export type Policy = z.infer<typeof policySchema>;

export const mailSchema = z.object({
  address: z.string().optional(),
  unconfirmed: z.string().optional().describe('An address to which a code has gone'),
  afterSeconds: z.number().describe('How long what is important stays open before it is mailed'),
});
export type Mail = z.infer<typeof mailSchema>;
