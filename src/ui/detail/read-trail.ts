import { request } from '../../history/api.ts';
import type { Deliveries } from '../../protocol/notification.ts';

/** How far a notification got. An older server sends no `withheld`. */
export async function readTrail(id: string): Promise<Deliveries> {
  type Answer = Omit<Deliveries, 'withheld'> & Partial<Deliveries>;
  return { withheld: [], ...(await request<Answer>('GET', `api/notifications/${id}/deliveries`)) };
}
