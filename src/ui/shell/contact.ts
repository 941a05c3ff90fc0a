import type { DeviceStatus } from '../../device/status.ts';
import { formatMoment } from '../kit/time.ts';

/** Why the list may be behind, if it may. */
export function contactTrouble({ contact }: DeviceStatus): string | undefined {
  if (contact === 'no-network') return 'This device is offline.';
  return contact === 'no-answer' ? 'The server does not answer.' : undefined;
}

export function lastChecked({ checkedAt }: DeviceStatus): string {
  return checkedAt ? `Last checked ${formatMoment(checkedAt)}.` : 'The list may be behind.';
}
