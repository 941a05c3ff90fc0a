import { describe, expect, it } from 'vitest';
import { Api } from '../../testing/api.ts';
import { install } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { DAY } from '../base/time.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  it("a token's last refusal is there for its owner, and in the log without the sender's text", async () => {
    const site = await install(dialect);
    const ada = await site.user('ada');
    const script = await site.token('ada', { topic: 'ops', expiresAt: Date.now() + DAY });
    const lastRefusal = () =>
      expect.poll(async () => (await ada.get('/api/tokens')).json.tokens[0].lastRefusal);
    await script.publish();
    await script.get('/api/notifications/gone');
    await lastRefusal().toBeUndefined();

    await script.call('POST', '/ops?delay=confidential%00', 'Down');
    await lastRefusal().toMatch(/^delay "confidential" is neither/);
    await script.call('POST', '/other', 'Down');
    await lastRefusal().toMatch(/only to "ops"/);
    await script.get('/api/notifications?message=Down');
    await lastRefusal().toMatch(/use POST/);
    await site.skipAhead(DAY);
    await site.anonymous.call('POST', `/message?token=${script.token}&message=Down`);
    await lastRefusal().toBe('This token has expired.');

    const warnings = site.log.map((line) => JSON.parse(line)).filter(({ level }) => level === 40);
    expect(warnings.map(({ status }) => status)).toEqual([400, 403, 400, 401]);
    expect(warnings[0]).toMatchObject({
      user: 'ada',
      reason: expect.stringContaining('delay "…" is neither'),
    });
    expect(site.log.join()).not.toContain('confidential');
  });

  it('an Idempotency-Key holds for the same delay, and for no other', async () => {
    const site = await install(dialect);
    const ada = await site.user('ada');
    const send = (delay) =>
      ada.call('POST', '/api/notifications', { title: 'Later', delay }, { 'idempotency-key': 'one' });
    const { id } = (await send('2d')).json;
    await site.skipAhead(1000);
    expect((await send('2d')).json.id).toBe(id);
    expect([(await send('3d')).status, (await send(undefined)).status]).toEqual([422, 422]);
  });
});

it.each([
  ['POST /', 'Backup failed', /add the topic to it: \/TOPIC/],
  ['GET /api/notifications?message=Down', undefined, /use POST here, or GET \/TOPIC\/publish/],
  ['GET /ops?message=Down', undefined, /use POST, or GET \/ops\/publish/],
  ['GET /message?message=Down', undefined, /use POST/],
  [
    'POST /api/notifications?title=A&actions=broadcast,Go',
    undefined,
    /use view with the other app's address, or http/,
  ],
])('the near miss %s names its mend', async (request, body, mend) => {
  const ada = await (await install()).user('ada');
  const { status, json } = await ada.call(...request.split(' '), body);
  expect([status >= 400, json.detail ?? json.error]).toEqual([true, expect.stringMatching(mend)]);
  expect(await ada.list()).toEqual([]);
});

it("a token works in each place where ntfy's senders put it, and `tk_` may stand before it", async () => {
  const site = await install();
  await site.user('ada');
  const { token } = await site.token('ada');
  const statusAs = async (who) => (await Api.as(site.url, who).call('POST', '/ops', 'Hi')).status;
  for (const given of [token, `tk_${token}`]) {
    for (const who of [
      given,
      { name: given, password: '' },
      { name: given, password: 'None' },
      { name: 'any', password: given },
    ]) {
      expect(await statusAs(who)).toBe(200);
    }
  }
  expect([
    await statusAs('tk_Anothingatall12'),
    await statusAs({ name: 'Anothingatall12', password: '' }),
  ]).toEqual([401, 401]);
});
