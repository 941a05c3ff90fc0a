import type { Device } from '../../device/device.ts';
import { request } from '../../history/api.ts';
import { t, translateSentence } from '../../language/page.ts';
import type { Me } from '../../protocol/account.ts';
import type { Deliveries, Notification, Priority } from '../../protocol/notification.ts';
import { TEST_KEY } from '../../protocol/push.ts';
import { readTrail } from '../detail/read-trail.ts';
import { whyWithheld } from '../detail/reasons.ts';
import { pushObstacles } from './push-obstacles.ts';

const POLL_MS = 400;
/** The server delays a second test to an iPhone until the alert of the first can be closed. */
const SENDING_MS = 40_000;
const ARRIVING_MS = 20_000;

export function testSteps(): string[] {
  return [
    t('This device can get alerts'),
    t('The server stored a notification'),
    t('The push service accepted it'),
    t('This device received it'),
  ];
}

type Delivery = Deliveries['deliveries'][number];

async function subscribedDeviceId(device: Device): Promise<string> {
  const { push, pushError } = device.status();
  if (push !== 'on' && push !== 'off' && push !== 'checking') {
    const { problem, remedy } = pushObstacles()[push];
    throw new Error(`${problem} ${remedy}`);
  }
  const me = await request<Me>('GET', 'api/me');
  if (!me.device)
    throw new Error(pushError ?? t('Alerts are off here. Press “Turn on notifications” first.'));
  if (!me.device.subscribed)
    throw new Error(t('The push service has ended this subscription. Reload the app to renew it.'));
  return me.device.id;
}

/** This device's first push. If the server has withheld that, it throws the reason. */
function ownDelivery({ deliveries, withheld: [withheld] }: Deliveries, deviceId: string): Delivery {
  const delivery = deliveries.find((one) => one.deviceId === deviceId && !one.escalated);
  const isUnsent = delivery?.status === 'queued' || delivery?.status === 'skipped';
  if (delivery && !(withheld && isUnsent)) return delivery;
  // A test goes to the user's own inbox, so any reason for withholding is about that user.
  const reason = withheld && whyWithheld(withheld);
  throw new Error(
    reason
      ? t('It is in your list, but no alert was sent. {reason}.', { reason })
      : t('It is in your list, but no alert was sent.'),
  );
}

/** Gives this device's delivery once `isOver` accepts it, or as it stands at the timeout. */
async function pollDelivery(
  id: string,
  deviceId: string,
  timeoutMs: number,
  isOver: (delivery: Delivery) => boolean,
): Promise<Delivery> {
  const deadline = Date.now() + timeoutMs;
  while (true) {
    const delivery = ownDelivery(await readTrail(id), deviceId);
    if (isOver(delivery) || Date.now() > deadline) return delivery;
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

/** Follows one notification, yielding after each of the steps. It throws what is wrong and how to mend it. */
export async function* runTest(device: Device, priority: Priority): AsyncGenerator<void> {
  const deviceId = await subscribedDeviceId(device);
  yield;

  const test = {
    title: priority === 5 ? t('Urgent test notification') : t('Test notification'),
    body: t('If this made your device buzz, all is well.'),
    priority,
    key: TEST_KEY,
  };
  const { id } = await request<Notification>('POST', 'api/notifications', test);
  yield;

  const sent = await pollDelivery(
    id,
    deviceId,
    SENDING_MS,
    ({ status, attempts }) => status !== 'queued' || attempts > 2,
  );
  if (sent.status !== 'accepted' && sent.status !== 'received') {
    throw new Error(
      t('{cause} On the server, “pushtray doctor” can say more.', {
        cause: sent.lastError ? translateSentence(sent.lastError) : t('It has not gone out.'),
      }),
    );
  }
  yield;

  const { status } = await pollDelivery(
    id,
    deviceId,
    ARRIVING_MS,
    (delivery) => delivery.status === 'received',
  );
  if (status !== 'received') {
    throw new Error(
      t(
        'This device has not confirmed it yet. Check that no battery saver, VPN or firewall holds this browser’s pushes back.',
      ),
    );
  }
  yield;
}
