import { z } from 'zod';

export const silenceSchema = z.object({ by: z.string(), until: z.string() });
export type Silence = z.infer<typeof silenceSchema>;

const untilSchema = z.object({ user: z.string(), until: z.string() });

export const dutySchema = z.object({
  turns: z
    .array(z.object({ users: z.array(z.string()), from: z.string(), until: z.string().optional() }))
    .describe('Who is on duty now, and the coming turns. Empty without a rota'),
  rota: z.array(z.string()).describe('Who may cover'),
  cover: untilSchema.optional(),
  away: z.array(untilSchema).describe("The topic's members who are away"),
});
export type Duty = z.infer<typeof dutySchema>;

export const reviewSchema = z.object({
  days: z
    .array(z.object({ date: z.string(), alarms: z.number(), atNight: z.number() }))
    .describe('Oldest first, ending with today'),
  escalated: z.number(),
  secondsToTake: z.number().optional().describe('The median, among those that were taken'),
  secondsToClose: z.number().optional().describe('The median, among those that were handled or resolved'),
  noisiest: z.array(z.object({ title: z.string(), alarms: z.number() })),
  isCut: z.boolean().describe('There were too many alarms, so only the newest are counted'),
});
export type Review = z.infer<typeof reviewSchema>;
