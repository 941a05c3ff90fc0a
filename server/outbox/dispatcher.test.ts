import { describe, expect, it } from 'vitest';
import { openOutbox, openPushService } from '../../testing/outbox.ts';
import { DIALECTS } from '../../testing/place.ts';
import { DAY, HOUR, SECOND } from '../base/time.ts';
import { enqueuePushes } from './push/enqueue.ts';
import { checkSubscription } from './push/subscription.ts';
import { recordReceipts } from './receipts.ts';

describe.each(DIALECTS)('delivery on %s', (dialect) => {
  async function setUp({ size = 1, start = true } = {}) {
    const service = await openPushService();
    const outbox = await openOutbox(dialect, [service]);
    const audience = await outbox.audience(service, size);
    if (start) outbox.start();
    const settlesAs = (...statuses) => expect.poll(() => outbox.statuses()).toEqual(statuses);
    return { service, outbox, settlesAs, ...audience };
  }

  it('gives every device one push that it alone can read, under one token', async () => {
    const { service, subscribers, send, settlesAs } = await setUp({ size: 150 });
    const id = await send({ title: 'Disk full', body: 'On db-1' });

    await settlesAs(...subscribers.map(() => 'accepted'));
    for (const { payloads } of subscribers) {
      expect(payloads).toMatchObject([
        {
          notification: {
            title: 'Disk full',
            body: 'On db-1',
            navigate: `https://push.example.com/#/n/${id}`,
          },
        },
      ]);
    }
    const distinct = (read) => new Set(service.requests.map(read)).size;
    expect(
      distinct(({ body }) => body.toString('hex', 0, 16)),
      'salts',
    ).toBe(150);
    expect(
      distinct(({ body }) => body.toString('hex', 21, 86)),
      'keys',
    ).toBe(150);
    expect(
      distinct(({ headers }) => headers.authorization),
      'tokens',
    ).toBe(1);
    expect(service.stats.connections).toBeLessThanOrEqual(2);
  });

  it('asks the service to keep a push for days, and to wake a phone from the default priority up', async () => {
    const { service, send, settlesAs } = await setUp();
    for (const priority of [1, 2, 3, 5]) {
      await send({ priority });
      await expect.poll(() => service.requests.length).toBe(Math.min(priority, 4));
    }
    await settlesAs('accepted', 'accepted', 'accepted', 'accepted');
    expect(service.requests.map(({ headers }) => [headers.urgency, headers.ttl])).toEqual(
      ['low', 'normal', 'high', 'high'].map((urgency) => [urgency, '259200']),
    );
  });

  it('wakes a phone for a summary, however slight the notification that carries it', async () => {
    const { service, outbox, send, settlesAs } = await setUp({ start: false });
    const notification = { id: await send({ priority: 1 }), sender_id: null, priority: 3 };
    await outbox.context.db.write(async (tx) => {
      await tx.sql.deleteFrom('deliveries').execute();
      await enqueuePushes(outbox.context, tx, { notification, kind: 'summary', summarises: 2 });
    });
    outbox.start();
    await settlesAs('accepted');
    expect(service.requests.map(({ headers }) => headers.urgency)).toEqual(['high']);
  });

  it('tries again after each passing fault, then clears the error from the device', async () => {
    const { service, outbox, subscribers, send, settlesAs } = await setUp({ size: 4 });
    service.answerNext({ status: 503 }, { status: 429 }, { status: 406 }, { reset: 'stream' });
    await send();

    await expect.poll(async () => (await outbox.deliveries()).filter((row) => row.last_error).length).toBe(4);
    outbox.skipAhead(2 * SECOND);
    await settlesAs('accepted', 'accepted', 'accepted', 'accepted');
    expect(subscribers.map(({ texts }) => texts.length)).toEqual([1, 1, 1, 1]);
    expect(await outbox.deliveries()).toMatchObject(Array(4).fill({ attempts: 2 }));
    expect(await outbox.devices()).toMatchObject(Array(4).fill({ subscribed: 1, last_error: null }));
  });

  it('waits as long as Retry-After says, and gives up when the time to live is over', async () => {
    const { service, outbox, send, settlesAs } = await setUp();
    service.answer({ status: 429, headers: { 'retry-after': '3600' } });
    await send();
    await settlesAs('waiting');
    const [{ due_at, queued_at }] = await outbox.deliveries();
    expect(due_at - queued_at).toBeGreaterThan(HOUR);
    expect(await outbox.devices()).toMatchObject([{ last_error: expect.stringContaining('429') }]);

    outbox.skipAhead(3 * DAY - HOUR);
    await settlesAs('failed');
    expect(service.requests).toHaveLength(2);
    expect(await outbox.devices()).toMatchObject([{ subscribed: 1 }]);
  });

  it('keeps a device whose subscription has ended listed, and pushes to it no more', async () => {
    const { service, outbox, subscribers, send, settlesAs } = await setUp({ size: 2 });
    subscribers[0].channel.ended = true;
    await send();
    await expect.poll(async () => (await outbox.statuses()).sort()).toEqual(['accepted', 'failed']);
    expect(await outbox.devices()).toMatchObject([
      { subscribed: 0, last_error: expect.stringContaining('410') },
      { subscribed: 1, last_error: null },
    ]);

    await outbox.context.db.write(({ sql }) => sql.deleteFrom('deliveries').execute());
    await send();
    await settlesAs('accepted');
    expect(service.requests).toHaveLength(3);
  });

  it('follows a device that subscribes anew, at another service, while its old endpoint answers 410', async () => {
    const [old, next] = [await openPushService(), await openPushService()];
    const outbox = await openOutbox(dialect, [old, next]);
    const { send } = await outbox.audience(old);
    const subscriber = next.subscribe();
    const { db, settings } = outbox.context;
    old.answer(async () => {
      const subscription = checkSubscription(subscriber.subscription, settings);
      await db.write(({ sql }) => sql.updateTable('devices').set(subscription).execute());
      return { status: 410 };
    });
    outbox.start();
    await send();

    await expect.poll(() => outbox.statuses()).toEqual(['accepted']);
    expect(subscriber.texts).toHaveLength(1);
    expect(await outbox.devices()).toMatchObject([{ subscribed: 1, last_error: null }]);
  });

  it('sends a push again smaller after a 413, but only once', async () => {
    const { service, subscribers, send, settlesAs } = await setUp();
    service.answerNext({ status: 413 });
    await send({ body: 'long '.repeat(400) });
    await settlesAs('accepted');
    const [first, second] = service.requests.map(({ body }) => body.length);
    expect(second).toBeLessThan(first / 3);
    expect(subscribers[0].payloads[0].notification.data.notification.partial).toBe(true);

    service.answer({ status: 413 });
    await send();
    await settlesAs('accepted', 'failed');
    expect(service.requests).toHaveLength(4);
  });

  it('tells the operator once, and each device, that the VAPID token was refused', async () => {
    const { service, outbox, send, settlesAs } = await setUp({ size: 2 });
    service.answer({ status: 403, body: '{"reason":"BadJwtToken"}' });
    await send();

    await settlesAs('failed', 'failed');
    const noted = {
      subscribed: 1,
      last_error: expect.stringMatching(/VAPID.*BadJwtToken.*PUSHTRAY_CONTACT/),
    };
    expect(await outbox.devices()).toMatchObject([noted, noted]);
    expect(outbox.log.filter((line) => line.includes('BadJwtToken'))).toHaveLength(1);
  });

  it('sends nothing that was handled, or whose device was removed, while it waited', async () => {
    const { service, outbox, followers, subscribers, send } = await setUp({ size: 3, start: false });
    await send();
    await outbox.context.db.write(async ({ sql }) => {
      await sql
        .updateTable('entries')
        .set({ state: 'handled' })
        .where('user_id', '=', followers[0].userId)
        .execute();
      await sql.deleteFrom('devices').where('id', '=', followers[1].deviceId).execute();
    });
    outbox.start();

    await expect
      .poll(async () => (await outbox.statuses()).sort())
      .toEqual(['accepted', 'skipped', 'skipped']);
    expect(service.requests.map(({ endpoint }) => endpoint)).toEqual([subscribers[2].channel.endpoint]);
  });

  it('does not repeat a push whose answer was lost once the device has confirmed it', async () => {
    const { service, outbox, send, settlesAs } = await setUp();
    service.answer(async () => {
      await outbox.context.db.write(({ sql }) =>
        sql.updateTable('deliveries').set({ received_at: 1 }).execute(),
      );
      return { reset: 'stream', deliver: true };
    });
    await send();
    await expect
      .poll(async () => (await outbox.deliveries())[0].last_error)
      .toContain('could not be reached');
    outbox.skipAhead(2 * SECOND);

    await settlesAs('accepted');
    expect(service.requests).toHaveLength(1);
  });

  it('takes no receipt for a push that it has yet to try', async () => {
    const { service, outbox, followers, send, settlesAs } = await setUp({ start: false });
    await recordReceipts(outbox.context, followers[0].deviceId, [await send()]);
    service.answerNext({ status: 503 });
    outbox.start();
    await settlesAs('accepted');
    expect(service.requests.map(({ status }) => status)).toEqual([503, 201]);
  });

  it('lets one damaged subscription fail alone', async () => {
    const { outbox, followers, send } = await setUp({ size: 3 });
    await outbox.context.db.write(async ({ sql }) => {
      await sql
        .updateTable('devices')
        .set({ p256dh: 'AAAA' })
        .where('id', '=', followers[0].deviceId)
        .execute();
      await sql
        .updateTable('devices')
        .set({ vapid_key: 'lost' })
        .where('id', '=', followers[1].deviceId)
        .execute();
    });
    await send();

    await expect.poll(async () => (await outbox.statuses()).sort()).toEqual(['accepted', 'failed', 'failed']);
    expect((await outbox.devices()).map((device) => device.last_error)).toEqual([
      expect.stringContaining('damaged'),
      expect.stringContaining('VAPID key that this server lacks'),
      null,
    ]);
  });
});
