import { webAddress } from '../../senders/draft/links.ts';
import { read as readAny } from './json.ts';
import type { Read } from './payload.ts';
import { textAt } from './values.ts';

const [DOWN, UP] = ['0', '1'];

/** A monitor without a URL sends just "https://". A real URL may contain a password, which is removed. */
function buttonFor(address: string): object[] {
  if (!webAddress.safeParse(address).success) return [];
  return [
    {
      type: 'view',
      label: 'Open',
      url: Object.assign(new URL(address), { username: '', password: '' }).href,
    },
  ];
}

/** The payload includes the monitor's settings with their secrets, so only chosen fields are shown. */
export const read: Read = (payload, request, intake) => {
  const { data } = payload;
  const [id, status] = [textAt(data, 'monitor', 'id'), textAt(data, 'heartbeat', 'status')];
  if (!id || (status !== DOWN && status !== UP)) {
    // A test, a certificate that runs out, or a body of the user's own.
    const body = textAt(data, 'msg');
    return body ? { fields: { title: 'Uptime Kuma', body } } : readAny(payload, request, intake);
  }
  const isUp = status === UP;
  return {
    fields: {
      title: `${textAt(data, 'monitor', 'name') || `Monitor ${id}`} is ${isUp ? 'up' : 'down'}`,
      body: textAt(data, 'heartbeat', 'msg') || textAt(data, 'msg'),
      priority: isUp ? 3 : 4,
      tags: [isUp ? 'green_circle' : 'red_circle'],
      actions: buttonFor(textAt(data, 'monitor', 'url')),
      // The key includes the token, since every Uptime Kuma numbers its monitors from 1.
      key: `kuma-${request.caller.token?.id}-${id.slice(0, 64)}`,
      resolved: isUp,
    },
  };
};
