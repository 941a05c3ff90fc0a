import { describe, expect, it } from 'vitest';
import { openOutbox, openPushService } from '../../../testing/outbox.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { SECOND } from '../../base/time.ts';
import { fireDue } from '../../inbox/schedule.ts';
import { recordReceipts } from '../receipts.ts';
import { SPACING_MS } from './spacing.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp(impersonates = 'web.push.apple.com') {
    const service = await openPushService({ impersonates });
    const outbox = await openOutbox(dialect, [service]);
    const { subscribers, send } = await outbox.audience(service);
    outbox.start();
    const latest = () => expect.poll(async () => (await outbox.statuses()).at(-1));
    return {
      outbox,
      latest,
      pushed: () => subscribers[0].payloads.map(({ notification }) => notification.title),
      async sendUntil(status, content) {
        await send(content);
        await latest().toBe(status);
      },
    };
  }

  it('of quick updates under one key, Apple gets the first and then the last, and all else at once', async () => {
    const { outbox, sendUntil, latest, pushed } = await setUp();
    await sendUntil('accepted', { title: '10%', key: 'copy' });
    await sendUntil('accepted', { title: 'Another key', key: 'other' });
    await sendUntil('waiting', { title: '20%', key: 'copy' });
    await sendUntil('accepted', { title: 'No key' });
    await sendUntil('waiting', { title: '30%', key: 'copy' });
    outbox.skipAhead(SPACING_MS);
    await latest().toBe('accepted');
    expect(pushed()).toEqual(['10%', 'Another key', 'No key', '30%']);
  });

  it('one that is more urgent than the last does not wait', async () => {
    const { sendUntil } = await setUp();
    await sendUntil('accepted', { key: 'disk' });
    await sendUntil('accepted', { key: 'disk', priority: 5 });
    await sendUntil('waiting', { key: 'disk', priority: 5 });
  });

  it('a quick repeat waits too, and a late receipt for the first push does not cancel it', async () => {
    const { outbox, sendUntil, latest, pushed } = await setUp();
    await sendUntil('accepted', { repeat: 10 });
    outbox.skipAhead(10 * SECOND);
    await fireDue(outbox.context);
    await latest().toBe('waiting');
    const [{ target, notification_id }] = await outbox.deliveries();
    await recordReceipts(outbox.context, target, [notification_id]);
    outbox.skipAhead(SPACING_MS);
    await expect.poll(pushed).toEqual(['Hello', 'Hello']);
  });

  it('other services get each at once', async () => {
    const { sendUntil, pushed } = await setUp('fcm.googleapis.com');
    for (const title of ['10%', '20%']) await sendUntil('accepted', { title, key: 'copy' });
    expect(pushed()).toEqual(['10%', '20%']);
  });
});
