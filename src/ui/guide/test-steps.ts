import type { Device } from '../../device/device.ts';
import { request } from '../../history/api.ts';
import type { Me } from '../../protocol/account.ts';
import type { Deliveries, Notification } from '../../protocol/notification.ts';
import { TEST_KEY } from '../../protocol/push.ts';
import { PUSH_OBSTACLES } from './push-obstacles.ts';

const POLL_MS = 400;
/** A second test to an iPhone is held until the alert of the first can be closed. */
const SENDING_MS = 40_000;
const ARRIVING_MS = 20_000;

export const TEST_STEPS = [
  'This device can get alerts',
  'The server stored a notification',
  'The push service accepted it',
  'This device received it',
];

type Delivery = Deliveries['deliveries'][number];

async function subscribedDeviceId(device: Device): Promise<string> {
  const { push, pushError } = device.status();
  if (push !== 'on' && push !== 'off' && push !== 'checking') {
    throw new Error(`${PUSH_OBSTACLES[push].problem} ${PUSH_OBSTACLES[push].remedy}`);
  }
  const me = await request<Me>('GET', 'api/me');
  if (!me.device) throw new Error(pushError ?? 'Alerts are off here. Press “Turn on notifications” first.');
  if (!me.device.subscribed)
    throw new Error('The push service has ended this subscription. Reload the app to renew it.');
  return me.device.id;
}

/** Gives this device's delivery once it is as wanted, or as it stands when patience runs out. */
async function follow(
  id: string,
  deviceId: string,
  patienceMs: number,
  isOver: (delivery: Delivery) => boolean,
): Promise<Delivery> {
  for (
    const deadline = Date.now() + patienceMs;
    ;
    await new Promise((resolve) => setTimeout(resolve, POLL_MS))
  ) {
    const { deliveries } = await request<Deliveries>('GET', `api/notifications/${id}/deliveries`);
    const delivery = deliveries.find((candidate) => candidate.deviceId === deviceId);
    if (!delivery) throw new Error('It is in your list, but quiet hours or muting held its alert back.');
    if (isOver(delivery) || Date.now() > deadline) return delivery;
  }
}

/** Follows one notification, yielding after each of the steps. It throws what is wrong and how to mend it. */
export async function* runTest(device: Device): AsyncGenerator<void> {
  const deviceId = await subscribedDeviceId(device);
  yield;

  const test = {
    title: 'Test notification',
    body: 'If this made your device buzz, all is well.',
    key: TEST_KEY,
  };
  const { id } = await request<Notification>('POST', 'api/notifications', test);
  yield;

  const sent = await follow(
    id,
    deviceId,
    SENDING_MS,
    ({ status, attempts }) => status !== 'queued' || attempts > 2,
  );
  if (sent.status !== 'accepted' && sent.status !== 'received') {
    throw new Error(
      `${sent.lastError ?? 'It has not gone out.'} On the server, “pushtray doctor” can say more.`,
    );
  }
  yield;

  const { status } = await follow(id, deviceId, ARRIVING_MS, (delivery) => delivery.status === 'received');
  if (status !== 'received') {
    throw new Error(
      'This device has not confirmed it yet. Check that no battery saver, VPN or firewall holds this browser’s pushes back.',
    );
  }
  yield;
}
