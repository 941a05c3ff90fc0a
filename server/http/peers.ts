import type { Socket } from 'node:net';
import proxyAddr from 'proxy-addr';
import type { Settings } from '../base/settings.ts';

export type Trust = (address: string, hop: number) => boolean;

const isLoopback = proxyAddr.compile('loopback');

export function compileTrust({ trustProxy }: Pick<Settings, 'trustProxy'>): Trust {
  return proxyAddr.compile(trustProxy);
}

/** Whether a password can cross this connection unseen. */
export function isPrivate(socket: Socket, trust: Trust): boolean {
  const { remoteAddress = '' } = socket;
  return 'encrypted' in socket || isLoopback(remoteAddress, 0) || trust(remoteAddress, 0);
}

/** The key for per-address limits. An ISP gives one customer a whole IPv6 /64, so that counts as one address. */
export function networkOf(address = ''): string {
  const bare = address.replace(/^::ffff:(?=\d+\.)/i, '').slice(0, 64);
  if (!bare.includes(':')) return bare;
  const [head = [], tail = []] = bare.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array(Math.max(0, 8 - head.length - tail.length)).fill('0'), ...tail];
  return `${groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16).toString(16))
    .join(':')}::/64`;
}

/** Counts open connections or streams, in total and by network. */
export interface Tally {
  /** Gives the function that frees the place, or nothing if there is no room. */
  enter(network: string | undefined): (() => void) | undefined;
}

export function createTally(limits: { total: number; each: number }): Tally {
  const counts = new Map<string | undefined, number>();
  let total = 0;

  function add(network: string | undefined, step: number): void {
    const count = (counts.get(network) ?? 0) + step;
    total += step;
    if (count === 0) counts.delete(network);
    else counts.set(network, count);
  }

  return {
    enter(network) {
      if (total >= limits.total || (network && (counts.get(network) ?? 0) >= limits.each)) return undefined;
      add(network, 1);
      return () => add(network, -1);
    },
  };
}
