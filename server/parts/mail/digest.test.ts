import { describe, expect, it } from 'vitest';
import { namedIn, soon } from '../../../testing/alerting.ts';
import { setPolicy, trailOf } from '../../../testing/household.ts';
import { install } from '../../../testing/installation.ts';
import { installMailing } from '../../../testing/mailing.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { startFilteringMailServer } from '../../../testing/programs/smtp-filter.ts';
import { MINUTE } from '../../base/time.ts';

const MAIL_AFTER = 10 * MINUTE;

const numbered = (count) => Array.from({ length: count }, (_, index) => `Alarm ${index}`);
const publishAll = (as, titles, priority = 4) =>
  Promise.all(titles.map((title) => as.publish({ title, priority })));

/** The titles, sorted, of those whose mail has this status. */
async function withStatus(as, notifications, status) {
  const trails = await Promise.all(notifications.map(({ id }) => trailOf(as, id)));
  return notifications
    .filter((_, index) => trails[index].mails.some((mail) => mail.status === status))
    .map(({ title }) => title)
    .sort();
}

describe.each(DIALECTS)('a digest, on %s', (dialect) => {
  /** ada has a device, so that mails to ada wait and fall due together. */
  async function setUp() {
    const site = await installMailing(dialect);
    await site.device(site.ada);
    async function nextDigest() {
      const count = site.mail.accepted.length;
      await site.skipAhead(MAIL_AFTER);
      await soon(site, () => site.mail.accepted.length).toBe(count + 1);
      return namedIn(site.mail.accepted[count]);
    }
    return { ...site, nextDigest };
  }

  it('names an escalation first, before 40 louder and newer notifications', async () => {
    const { ada, skipAhead, nextDigest } = await setUp();
    await setPolicy(ada, 'home', { steps: [{ after: 60, users: ['ada'] }] });
    await ada.publish({ title: 'Escalated', topic: 'home' });
    await skipAhead(MINUTE);
    await publishAll(ada, numbered(40), 5);
    const named = await nextDigest();
    expect([named[0], named.length]).toEqual(['Escalated', 30]);
  });

  it('counts only what it names as mailed, and the rest comes in a later mail', async () => {
    const site = await setUp();
    const { ada, nextDigest } = site;
    const sent = await publishAll(ada, numbered(40));
    const named = await nextDigest();
    expect(named).toHaveLength(30);
    await expect.poll(() => withStatus(ada, sent, 'accepted')).toEqual(named.toSorted());
    const rest = await withStatus(ada, sent, 'queued');
    expect(rest).toHaveLength(10);
    expect((await nextDigest()).sort()).toEqual(rest);
  });

  it('gives each account and each token a share', async () => {
    const { ada, bob, token, nextDigest } = await setUp();
    await bob.publish({ title: 'From bob', topic: 'home', priority: 4 });
    await (await token('ada', { name: 'Backup' })).publish({ title: 'From a token', priority: 4 });
    await publishAll(await token('ada', { name: 'Noisy' }), numbered(40), 5);
    await ada.publish({ title: 'From ada', priority: 4 });
    expect((await nextDigest()).slice(0, 4)).toEqual(
      expect.arrayContaining(['From bob', 'From a token', 'From ada']),
    );
  });

  it('names copies once, and counts them all as mailed', async () => {
    const { ada, nextDigest } = await setUp();
    const sent = [...(await publishAll(ada, ['Other'])), ...(await publishAll(ada, Array(40).fill('Copy')))];
    expect((await nextDigest()).sort()).toEqual(['Copy', 'Other']);
    await expect.poll(() => withStatus(ada, sent, 'accepted')).toHaveLength(41);
  });

  it('with a text that the mail server refuses fails for that notification alone', async () => {
    const before = await setUp();
    const titles = numbered(4);
    const sent = await publishAll(before.ada, titles.toSpliced(2, 0, 'Lottery'));
    await before.stop();
    const filter = await startFilteringMailServer('Lottery');
    const site = await install(before.place, { smtp: filter.url, mailFrom: 'pushtray@example.com' });
    const ada = before.ada.at(site.url);

    await site.skipAhead(MAIL_AFTER);
    await soon(site, () => withStatus(ada, sent, 'queued'), MINUTE).toEqual([]);
    expect(await withStatus(ada, sent, 'failed')).toEqual(['Lottery']);
    expect(filter.accepted.flatMap(namedIn).sort()).toEqual(titles);
  });
});
