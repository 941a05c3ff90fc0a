import { z } from 'zod';
import { translatable } from '../../../src/protocol/translatable.ts';
import { line } from '../../senders/draft/values.ts';

export const idParams = z.object({ id: z.string() });
export const topicParams = z.object({ topic: z.string() });

/** What a user calls a device, a sign-in or a token. */
export const label = line(100).refine(Boolean, translatable('cannot be empty'));

export const time = z.iso
  .datetime({ offset: true, error: 'must be a time such as 2030-01-31T09:00:00Z' })
  .transform(Date.parse);
