import { describe, expect, it } from 'vitest';
import { install, pushedTitles } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { MAX_REPEATS } from '../alerting/repeats.ts';
import { DAY, HOUR, iso, MINUTE } from '../base/time.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp() {
    const site = await install(dialect);
    const ada = await site.user('ada');
    const device = await site.device(ada);
    const pushes = (...titles) => expect.poll(() => pushedTitles(device)).toEqual(titles);
    return { ...site, ada, phone: device, pushes };
  }

  it('lists newest first, a page at a time, by state and by topic', async () => {
    const { ada } = await setUp();
    const sent = [];
    for (const title of ['a', 'b', 'c', 'd'])
      sent.push(await ada.publish({ title, topic: title < 'c' ? 'ops' : undefined }));
    await ada.setState(sent[1].id, 'handled');
    await ada.setState(sent[2].id, 'deleted');

    expect(await ada.titles()).toEqual(['d', 'b', 'a']);
    expect(await ada.titles(`limit=1&before=${sent[3].id}&state=&q=`)).toEqual(['b']);
    expect(await ada.titles(`after=${sent[0].id}`)).toEqual(['d', 'b']);
    expect(await ada.titles('state=open')).toEqual(['d', 'a']);
    expect(await ada.titles('topic=ops&state=handled')).toEqual(['b']);
    expect((await ada.get('/api/notifications?limit=1001')).json).toMatchObject({
      status: 400,
      field: 'limit',
    });
  });

  it('searches blind to case and accents, inside words, and takes % and _ as text', async () => {
    const { ada } = await setUp();
    await ada.publish({ title: 'Café ÉTÉ', body: 'Straße' });
    await ada.publish({ title: 'ディスクが一杯です', tags: ['数据库'] });
    await ada.publish({ title: '100% full' });
    const found = (q) => ada.titles(new URLSearchParams({ q }).toString());

    expect(await found('ete STRASSE')).toEqual(['Café ÉTÉ']);
    expect(await found('ﾃﾞｨｽｸ 数据')).toEqual(['ディスクが一杯です']);
    expect(await found('%')).toEqual(['100% full']);
    expect(await found("_' or 1=1")).toEqual([]);
  });

  it('gives one publish to all who follow, each with a separate state', async () => {
    const { ada, user, device, token } = await setUp();
    const bob = await user('bob');
    const bobsPhone = await device(bob);
    await ada.publish({ title: 'Before', topic: 'ops' });
    expect((await bob.call('POST', '/api/notifications', { title: 'x', topic: 'ops' })).status).toBe(403);
    await ada.call('PUT', '/api/topics/ops/members/bob', { role: 'reader' });
    const script = await token('ada', { topic: 'ops' });

    const { id } = await script.publish({ title: 'Shared' });
    await expect.poll(() => pushedTitles(bobsPhone)).toEqual(['Shared']);
    await bob.setState(id, 'handled');
    expect(await ada.titles('state=open')).toEqual(['Shared', 'Before']);
    expect((await script.get(`/api/notifications/${id}`)).json.state).toBe('handled');
    const trail = async (as) => (await as.get(`/api/notifications/${id}/deliveries`)).json;
    expect(await trail(script)).toMatchObject({ deliveries: { length: 2 }, handled: [{ user: 'bob' }] });
    expect((await trail(bob)).deliveries).toMatchObject([{ user: 'bob' }]);
    expect((await script.call('POST', '/api/notifications', { title: 'x', topic: 'other' })).status).toBe(
      403,
    );
  });

  it('stores a retry once, also when both come together, and refuses its key for anything else', async () => {
    const { ada } = await setUp();
    const send = (title) => ada.call('POST', '/api/notifications', { title }, { 'idempotency-key': 'one' });
    const [first, second] = await Promise.all([send('Once'), send('Once')]);
    expect(second).toMatchObject({ status: 201, json: first.json });
    expect((await send('Another')).status).toBe(422);
    expect(await ada.titles()).toEqual(['Once']);
  });

  it('replaces by key, under the same tag in the tray, and withdraws', async () => {
    const { ada, phone, pushes } = await setUp();
    await ada.publish({ title: '10%', key: 'copy' });
    await pushes('10%');
    const { id } = await ada.publish({ title: '90%', key: 'copy' });
    await pushes('10%', '90%');
    expect(new Set(phone.payloads.map(({ notification }) => notification.tag)).size).toBe(1);
    expect(await ada.titles()).toEqual(['90%']);

    expect((await ada.call('DELETE', `/api/notifications/${id}`)).status).toBe(204);
    expect(await ada.titles()).toEqual([]);
  });

  it('postpones a delayed notification with each publish, and delivers it after a restart', async () => {
    const { ada, skipAhead, stop, place } = await setUp();
    for (const _ of [1, 2]) {
      await ada.publish({ title: 'No backup', key: 'backup', delay: '25h' });
      await skipAhead(DAY);
    }
    expect(await ada.titles()).toEqual([]);
    await stop();

    const again = await install(place);
    await again.skipAhead(2 * DAY + 2 * HOUR);
    expect(await ada.at(again.url).titles()).toEqual(['No backup']);
  });

  it('repeats until handled, and at most thirty times', async () => {
    const { ada, skipAhead, pushes, context } = await setUp();
    const { id } = await ada.publish({ title: 'Nag', repeat: '10m' });
    await pushes('Nag');
    await skipAhead(11 * MINUTE);
    await pushes('Nag', 'Nag');
    await ada.setState(id, 'handled');
    await skipAhead(11 * MINUTE);
    await ada.publish({ title: 'Ignored', repeat: '10m' });
    await pushes('Nag', 'Nag', 'Ignored');

    const repeating = () =>
      context.db.sql.selectFrom('notifications').select('id').where('due_at', 'is not', null).execute();
    for (let round = 1; round < MAX_REPEATS; round++) await skipAhead(11 * MINUTE);
    expect(await repeating()).toHaveLength(1);
    await skipAhead(11 * MINUTE);
    expect(await repeating()).toEqual([]);
  });

  it('brings a snoozed notification back with a new push', async () => {
    const { ada, skipAhead, pushes } = await setUp();
    const { id } = await ada.publish({ title: 'Later' });
    await pushes('Later');
    expect((await ada.setState(id, 'snoozed')).json).toMatchObject({ status: 400, field: 'until' });
    await ada.setState(id, 'snoozed', iso(Date.now() + HOUR));
    expect(await ada.titles('state=open')).toEqual([]);

    await skipAhead(HOUR);
    expect(await ada.titles('state=open')).toEqual(['Later']);
    await pushes('Later', 'Later');
  });

  it('lists what is muted or below the least priority, and does not push it', async () => {
    const { ada, skipAhead, pushes } = await setUp();
    await ada.call('PATCH', '/api/topics/@ada', { muted: iso(Date.now() + HOUR), minPriority: 4 });
    await ada.publish({ title: 'Muted', priority: 5 });
    await skipAhead(HOUR);
    await ada.publish({ title: 'Too low' });
    await ada.publish({ title: 'High', priority: 4 });
    await pushes('High');
    expect(await ada.titles()).toHaveLength(3);
  });

  it('defers pushes through quiet hours, lets the urgent through, and sums up afterwards', async () => {
    const { ada, skipAhead, pushes } = await setUp();
    const clock = (offset) => iso(Date.now() + offset).slice(11, 16);
    await ada.call('PUT', '/api/me/quiet-hours', { start: clock(-HOUR), end: clock(HOUR), timeZone: 'UTC' });
    for (const title of ['One', 'Two']) await ada.publish({ title });
    await ada.publish({ title: 'Fire', priority: 5 });
    await pushes('Fire');

    await skipAhead(2 * HOUR);
    await pushes('Fire', '2 notifications during quiet hours');
  });

  it('takes the same endpoint for the same device, and refuses one that is not a push service', async () => {
    const { ada, phone, service } = await setUp();
    const register = (change) =>
      ada.call('POST', '/api/devices', { subscription: { ...phone.subscription, ...change } });
    expect(await register({})).toMatchObject({ status: 201, json: { id: phone.id } });

    const { port } = service;
    for (const endpoint of [
      `http://127.0.0.1:${port}/x`,
      `https://localhost:${port}/x`,
      `https://fcm.googleapis.com@localhost:${port}/`,
    ]) {
      expect((await register({ endpoint })).json).toMatchObject({
        status: 400,
        field: 'subscription.endpoint',
      });
    }
    const offCurve = Buffer.alloc(65, 4).toString('base64url');
    expect((await register({ keys: { ...phone.subscription.keys, p256dh: offCurve } })).json.field).toBe(
      'subscription.keys.p256dh',
    );
    expect(service.requests).toEqual([]);
  });

  it('tells accepted by the service from received by the device', async () => {
    const { ada, page, device } = await setUp();
    const app = await page(ada);
    const { id: deviceId } = await device(app);
    const { id } = await ada.publish();
    const status = async () =>
      (await ada.get(`/api/notifications/${id}/deliveries`)).json.deliveries.find(
        (one) => one.deviceId === deviceId,
      ).status;

    await expect.poll(status).toBe('accepted');
    await app.call('POST', '/api/sync', { now: 0, received: [id] });
    expect(await status()).toBe('received');
  });
});
