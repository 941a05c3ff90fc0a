import { describe, expect, it } from 'vitest';
import { PAGE_HEADER } from '../../src/protocol/http.ts';
import { Api } from '../../testing/api.ts';
import { installHousehold } from '../../testing/household.ts';
import { installMailing } from '../../testing/mailing.ts';
import { DIALECTS } from '../../testing/place.ts';
import { until } from '../../testing/until.ts';
import { DAY, MINUTE } from '../base/time.ts';
import { GUESSES } from './guesses.ts';

const YEAR = 365 * DAY;

/** How many calls are answered before the first 429. */
async function countUntilRefused(call) {
  for (let count = 0; count < 200; count++) if ((await call()).status === 429) return count;
  throw new Error('No call was refused.');
}

describe.each(DIALECTS)('after a clock that was a year ahead, on %s', (dialect) => {
  it('a lockout is over, and wrong passwords are counted anew', async () => {
    const { ada, url, skipAhead } = await installHousehold(dialect);
    const guess = () => Api.as(url, { name: 'ada', password: 'wrong' }).get('/api/topics');
    await skipAhead(YEAR);
    await countUntilRefused(guess);
    await skipAhead(-YEAR);
    expect((await ada.get('/api/topics')).status).toBe(200);
    expect(await countUntilRefused(guess)).toBe(GUESSES.atOneName);
    // A small correction is no way out.
    await skipAhead(-MINUTE);
    expect((await ada.get('/api/topics')).status).toBe(429);
  });

  it('mail codes can be asked for again', async () => {
    const { bob, skipAhead } = await installMailing(dialect);
    const ask = () => bob.call('PUT', '/api/me/mail', { address: 'bob@example.com' });
    await skipAhead(YEAR);
    await countUntilRefused(ask);
    await skipAhead(-YEAR);
    expect((await ask()).status).toBe(204);
  });

  it('sign-in codes from then are void, and push no new one out', async () => {
    const { ada, anonymous, skipAhead } = await installHousehold(dialect);
    const issue = async () => (await ada.call('POST', '/api/codes')).json.code;
    const works = async (code) =>
      (await anonymous.call('POST', '/api/sign-ins', { code }, { [PAGE_HEADER]: '1' })).status < 300;
    await skipAhead(YEAR);
    await Promise.all(Array.from({ length: 20 }, issue));
    const early = await issue();
    await skipAhead(-YEAR);
    expect(await works(early)).toBe(false);
    const [first, second] = [await issue(), await issue()];
    expect([await works(first), await works(second)]).toEqual([true, true]);
  });
});

it('a sender that had reached the rate limit under a clock a year ahead can publish again', async () => {
  const { ada, skipAhead } = await installHousehold('sqlite', { rateLimit: '1' });
  const send = () => ada.call('POST', '/api/notifications', { title: 'Hello' });
  await skipAhead(YEAR);
  await countUntilRefused(send);
  await skipAhead(-YEAR);
  expect((await send()).status).toBe(201);
});

it("a token's last use and last refusal are noted again after a clock that was a year ahead", async () => {
  const { ada, token, skipAhead } = await installHousehold('sqlite');
  const sender = await token('ada', { topic: 'home' });
  const refuse = () => sender.call('POST', '/api/notifications', { title: 'Hello', topic: 'other' });
  const timesAhead = async () =>
    (await ada.get('/api/tokens')).text
      .match(/\d{4}-[\d-]+T[\d:.]+Z/g)
      .filter((time) => Date.parse(time) > Date.now() + DAY).length;
  await skipAhead(YEAR);
  await refuse();
  await until(async () => (await timesAhead()) === 2);
  await skipAhead(-YEAR);
  await refuse();
  await expect.poll(timesAhead).toBe(0);
});
