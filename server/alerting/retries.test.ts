import { describe, expect, it } from 'vitest';
import { installTeam, publishPutOff, pushesOf, soon } from '../../testing/alerting.ts';
import { installHousehold, trailOf } from '../../testing/household.ts';
import { pushedTitles } from '../../testing/installation.ts';
import { installMailing } from '../../testing/mailing.ts';
import { DIALECTS } from '../../testing/place.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../base/time.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  it('no repeat goes to a device before its `Retry-After` is over', async () => {
    const site = await installTeam(dialect);
    const { ada, phones, service, skipAhead } = site;
    const isAdas = ({ endpoint }) => endpoint === phones.ada.subscription.endpoint;
    service.answer((request) =>
      isAdas(request) ? { status: 429, headers: { 'retry-after': '3600' } } : undefined,
    );
    const { id } = await ada.publish({ title: 'Nag', topic: 'home', repeat: '2s' });
    await expect.poll(async () => (await pushesOf(ada, id, 'ada'))[0].lastError).toContain('429');
    // bob's device shows when each repeat has gone out.
    for (let count = 2; count <= 8; count++) {
      await skipAhead(2 * SECOND);
      await expect.poll(() => phones.bob.payloads.length).toBeGreaterThanOrEqual(count);
    }
    expect(service.requests.filter(isAdas).length).toBe(1);

    service.answer();
    await skipAhead(HOUR);
    await soon(site, () => pushedTitles(phones.ada)).toContain('Nag');
  });

  describe('three days count from the first try', () => {
    it('of a mail that fell due four days ago', async () => {
      const site = await installMailing(dialect);
      const { ada, mail, device, skipAhead } = site;
      await device(ada);
      const { id } = await ada.publish({ title: 'Down', priority: 4 });
      mail.fates.push(451);
      await skipAhead(4 * DAY);
      await soon(site, async () => (await trailOf(ada, id)).mails).toMatchObject([
        { status: 'accepted', attempts: 2 },
      ]);
    });

    it('of a push that fell due four days ago', async () => {
      const site = await installHousehold(dialect);
      const { ada, service, device, skipAhead } = site;
      const phone = await device(ada);
      await ada.publishMany(3, { title: 'Down' });
      await expect.poll(() => phone.payloads).toHaveLength(3);
      // The fourth copy is slowed, and so has had no try.
      const { id } = await ada.publish({ title: 'Down' });
      service.answerNext({ status: 503 });
      await skipAhead(4 * DAY);
      await soon(site, () => pushesOf(ada, id, 'ada')).toMatchObject([{ status: 'accepted', attempts: 2 }]);
    });

    it('and a push is given up only when its next try would fall after them', async () => {
      const site = await installHousehold(dialect);
      const { ada, service, device, skipAhead } = site;
      await device(ada);
      const { id } = await publishPutOff(site, ada, { title: 'Down' });
      service.answer({ status: 503, headers: { 'retry-after': '600' } });
      await skipAhead(3 * DAY - 15 * MINUTE);
      await soon(site, () => pushesOf(ada, id, 'ada')).toMatchObject([{ status: 'queued', attempts: 2 }]);
      await soon(site, () => pushesOf(ada, id, 'ada'), MINUTE).toMatchObject([
        { status: 'failed', attempts: 3 },
      ]);
    });

    it('and a mail is given up when a try fails after them', async () => {
      const site = await installMailing(dialect);
      const { ada, mail, skipAhead } = site;
      mail.fates.push(...Array(100).fill(451));
      const { id } = await ada.publish({ title: 'Down' });
      const mails = async () => (await trailOf(ada, id)).mails;
      await soon(site, mails).toMatchObject([
        { status: 'queued', lastError: expect.stringContaining('451') },
      ]);
      await skipAhead(3 * DAY + MINUTE);
      await soon(site, mails).toMatchObject([{ status: 'failed' }]);
    });
  });
});
