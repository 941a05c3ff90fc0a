import { MINUTE } from '../protocol/time.ts';
import type { DeviceStatus, StatusStore } from './status.ts';

/** After a longer sleep, the list counts as unchecked until the page has synced again. */
const RECENT_MS = MINUTE;

export function isOutOfReach({ contact }: DeviceStatus): boolean {
  return contact !== 'checking' && contact !== 'answered';
}

/** Keeps the status's `contact`, `checkedAt` and `reconnections` up to date. */
export interface Contact {
  answered(): void;
  /** The list is complete as of now. */
  checked(): void;
  /** The server is back from an outage, which may have passed without any sync failing. */
  restored(): void;
  failed(isByProxy?: boolean): void;
  /** An answer is overdue, so the list may be behind. */
  doubt(): void;
  woke(): void;
}

export function trackContact({ status, update }: StatusStore): Contact {
  let wasLost = false;

  function answered(): void {
    const reconnections = status().reconnections + Number(wasLost);
    wasLost = false;
    update({ reconnections, ...(isOutOfReach(status()) && { contact: 'checking' }) });
  }

  function doubt(): void {
    if (status().contact === 'answered') update({ contact: 'checking' });
  }

  return {
    answered,
    doubt,
    checked() {
      answered();
      update({ contact: 'answered', checkedAt: Date.now() });
    },
    restored() {
      wasLost = true;
      answered();
    },
    failed(isByProxy) {
      wasLost = true;
      const silence = navigator.onLine ? 'no-answer' : 'no-network';
      update({ contact: isByProxy ? 'proxy-sign-in' : silence });
    },
    woke() {
      if (Date.now() - (status().checkedAt ?? 0) > RECENT_MS) doubt();
    },
  };
}
