import { z } from 'zod';
import { prioritySchema } from './notification.ts';

const effectsSchema = z.object({
  priority: prioritySchema.optional(),
  key: z.string().optional(),
  resolved: z.boolean().optional(),
  handled: z.boolean().optional(),
});
export type Effects = z.infer<typeof effectsSchema>;

const ruleSchema = z.object({ match: z.string(), token: z.string().optional(), set: effectsSchema });
export type Rule = z.infer<typeof ruleSchema>;

export const rulesSchema = z.object({ rules: z.array(ruleSchema) });
export type Rules = z.infer<typeof rulesSchema>;

export const previewSchema = z.object({
  notifications: z.array(
    z.object({
      id: z.string(),
      subject: z.string().describe('What the rules are compared with, shortened'),
      rule: z.int().optional().describe('The index of the first rule that matches'),
      set: effectsSchema.optional().describe('What that rule would set, with its key filled in'),
    }),
  ),
  tokens: z
    .array(z.object({ id: z.string(), name: z.string(), user: z.string() }))
    .describe('Your tokens that can send here, and those that sent these notifications'),
});
export type Preview = z.infer<typeof previewSchema>;
