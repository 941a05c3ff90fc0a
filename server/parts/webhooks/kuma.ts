import { webAddress } from '../../senders/draft/links.ts';
import { read as readAny } from './json.ts';
import type { Read } from './payload.ts';
import { textAt } from './values.ts';

const [DOWN, UP] = ['0', '1'];

/** A monitor that watches no page has "https://". One that does may have a password in it. */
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

/** The monitor's settings come along, secrets and all, so nothing of them is listed. */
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
      // Every installation counts its monitors from 1.
      key: `kuma-${request.caller.token?.id}-${id.slice(0, 64)}`,
      resolved: isUp,
    },
  };
};
