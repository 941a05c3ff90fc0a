import { z } from 'zod';
import { prioritySchema } from './notification.ts';

const runSchema = z.object({
  at: z.string().describe('When it ended'),
  ok: z.boolean(),
  seconds: z.number().optional().describe('How long it took, if it reported its start'),
});
export type Run = z.infer<typeof runSchema>;

export const checkSchema = z.object({
  id: z.string(),
  name: z.string(),
  topic: z.string(),
  state: z
    .enum(['new', 'up', 'running', 'late', 'down', 'paused'])
    .describe('Late is within the grace. Down is from an alarm until the next success'),
  period: z.number().optional(),
  schedule: z.string().optional(),
  scheduleInWords: z.string().optional().describe("In the caller's language"),
  timeZone: z.string().optional(),
  grace: z.number(),
  priority: prioritySchema,
  repeat: z.number().optional(),
  pingUrl: z.string().optional().describe('Only for those who may change the check'),
  lastSeenAt: z.string().optional().describe('When a run last began or ended'),
  dueAt: z.string().optional().describe('When the next success is, or was, expected'),
  runs: z.array(runSchema).describe('The latest, oldest first'),
  log: z.string().optional().describe("The end of the last run's output. A list leaves it out"),
});
export type Check = z.infer<typeof checkSchema>;

export const checksSchema = z.object({ checks: z.array(checkSchema) });
export type Checks = z.infer<typeof checksSchema>;

export const scheduleSchema = z.object({
  inWords: z.string(),
  next: z.array(z.string()).describe('Its next three times'),
});
export type SchedulePreview = z.infer<typeof scheduleSchema>;
