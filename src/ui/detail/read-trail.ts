import { request } from '../../history/api.ts';
import type { Deliveries } from '../../protocol/notification.ts';

/** How far a notification got. An older server sends no `withheld` and no `channels`. */
export async function readTrail(id: string): Promise<Deliveries> {
  type Answer = Omit<Deliveries, 'withheld' | 'channels'> & Partial<Deliveries>;
  return {
    withheld: [],
    channels: [],
    ...(await request<Answer>('GET', `api/notifications/${id}/deliveries`)),
  };
}
