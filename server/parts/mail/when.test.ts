import { describe, expect, it } from 'vitest';
import { beQuiet, setPolicy, trailOf } from '../../../testing/household.ts';
import { installMailing } from '../../../testing/mailing.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { handleLinks } from '../../../testing/programs/smtp.ts';
import { DAY, HOUR, iso, MINUTE, SECOND } from '../../base/time.ts';

const alarm = (title, priority = 4, more = {}) => ({ title, priority, topic: 'home', ...more });

describe.each(DIALECTS)('on %s', (dialect) => {
  describe('with a device', () => {
    async function setUp() {
      const site = await installMailing(dialect);
      return { ...site, phone: await site.device(site.ada) };
    }

    it('what is important and still open after ten minutes is mailed, to confirmed addresses only', async () => {
      const { ada, mail, skipAhead, expectMails, expectTrail } = await setUp();
      const [normal, handled, open] = [
        await ada.publish(alarm('Normal', 3)),
        await ada.publish(alarm('Handled')),
        await ada.publish(alarm('Open')),
      ];
      await ada.setState(handled.id, 'handled');
      const [{ dueAt }] = (await trailOf(ada, open.id)).mails;
      expect(Math.round((Date.parse(dueAt) - Date.parse(open.createdAt)) / SECOND)).toBe(600);

      await skipAhead(10 * MINUTE);
      await expectMails('Open');
      await Promise.all([
        expectTrail(normal),
        expectTrail(handled, 'ada: skipped'),
        expectTrail(open, 'ada: accepted'),
      ]);
      expect(mail.accepted[0]).toMatchObject({ recipients: ['ada@example.com'], wasEncrypted: true });
    });

    it('an incident that is reported again and again is mailed on time and once, and again when it gets worse', async () => {
      const { ada, skipAhead, expectMails, expectTrail } = await setUp();
      for (let minute = 0; minute < 10; minute++) {
        await ada.publish(alarm(`Minute ${minute}`, 4, { key: 'k', repeat: '1m' }));
        await skipAhead(MINUTE);
      }
      await expectMails('Minute 9');
      await expectTrail(await ada.publish(alarm('Later', 4, { key: 'k' })), 'ada: accepted');
      await ada.publish(alarm('Graver', 5, { key: 'k' }));
      await skipAhead(10 * MINUTE);
      await expectMails('Minute 9', 'Graver');
    });

    it.each([
      ['reopened by another', ({ bob }) => [bob, 'handled']],
      ['woken by hand', ({ ada }) => [ada, 'snoozed', iso(Date.now() + 9 * HOUR)]],
    ])('what is %s is mailed after all', async (_, putAway) => {
      const site = await setUp();
      const [as, ...state] = putAway(site);
      await setPolicy(site.ada, 'home', { shared: true });
      const sent = await site.ada.publish(alarm('Open again'));
      await as.setState(sent.id, ...state);
      await site.skipAhead(10 * MINUTE);
      await site.expectTrail(sent, 'ada: skipped');
      await as.setState(sent.id, 'open');
      await site.skipAhead(10 * MINUTE);
      await site.expectMails('Open again');
    });

    it('an alarm that flaps is mailed, even if it is up whenever its mail is due', async () => {
      const { ada, skipAhead, expectMails, expectTrail } = await setUp();
      await ada.publish(alarm('Down', 4, { key: 'k' }));
      await skipAhead(8 * MINUTE);
      const up = await ada.publish(alarm('Up', 2, { key: 'k', resolved: true }));
      await skipAhead(4 * MINUTE);
      await expectTrail(up, 'ada: skipped');
      await ada.publish(alarm('Down again', 4, { key: 'k' }));
      await expectMails('Down again');

      await ada.publish(alarm('Up', 2, { key: 'k', resolved: true }));
      await expectTrail(await ada.publish(alarm('Down for good', 4, { key: 'k' })), 'ada: queued');
    });

    it('a step that fires while a mail waits takes that through quiet hours, and does not put it off', async () => {
      const { ada, skipAhead, expectMails } = await setUp();
      await beQuiet(ada, 3 * HOUR);
      await setPolicy(ada, 'home', { steps: [{ after: 300, users: ['ada'] }] });
      await ada.publish(alarm('Escalated'));
      await skipAhead(5 * MINUTE);
      await skipAhead(5 * MINUTE);
      await expectMails('Escalated');
    });

    it('a mail that was refused is tried again for a report that comes an hour later', async () => {
      const { ada, mail, skipAhead, expectMails, expectTrail } = await setUp();
      mail.fates.push(550);
      const first = await ada.publish(alarm('Refused', 4, { key: 'k' }));
      await skipAhead(10 * MINUTE);
      await expectTrail(first, 'ada: failed');
      await expectTrail(await ada.publish(alarm('Soon', 4, { key: 'k' })), 'ada: failed');
      await skipAhead(HOUR);
      await ada.publish(alarm('Later', 4, { key: 'k' }));
      await skipAhead(10 * MINUTE);
      await expectMails('Later');
    });

    it('muting and snoozing hold, until the snooze ends or a step names the user', async () => {
      const { ada, skipAhead, expectMails, expectTrail } = await setUp();
      const snoozed = await ada.publish(alarm('Snoozed', 5, { topic: '@ada' }));
      await ada.setState(snoozed.id, 'snoozed', iso(Date.now() + HOUR));
      const mutedSince = await ada.publish(alarm('Muted since'));
      await ada.call('PATCH', '/api/topics/home', { muted: true });
      await expectTrail(await ada.publish(alarm('Muted', 5)));
      await skipAhead(10 * MINUTE);
      await Promise.all([expectTrail(snoozed, 'ada: skipped'), expectTrail(mutedSince, 'ada: skipped')]);

      for (const minutes of [50, 10]) await skipAhead(minutes * MINUTE);
      await expectMails('Snoozed');
      await setPolicy(ada, 'home', { steps: [{ after: 60, users: ['ada'] }] });
      await ada.publish(alarm('Escalated', 3));
      for (const minutes of [1, 10]) await skipAhead(minutes * MINUTE);
      await expectMails('Snoozed', 'Escalated');
    });

    it('quiet hours hold all but the urgent', async () => {
      const { ada, skipAhead, expectMails } = await setUp();
      await beQuiet(ada, 3 * HOUR);
      for (const one of [alarm('High'), alarm('Urgent', 5)]) await ada.publish(one);
      await skipAhead(10 * MINUTE);
      await expectMails('Urgent');
      await skipAhead(3 * HOUR);
      await expectMails('Urgent', 'High');
    });

    it.each([410, 403])(
      'when the last one fails with %i the user is told once, and gets what it missed',
      async (status) => {
        const { ada, mail, service, device, skipAhead, expectMails, expectTrail } = await setUp();
        await device(ada);
        service.answerNext({ status });
        const reached = await ada.publish(alarm('Reached the other', 3));
        await expect
          .poll(async () => (await trailOf(ada, reached.id)).deliveries.map((one) => one.status).sort())
          .toEqual(['accepted', 'failed']);
        service.answer(() => ({ status }));
        await ada.publish(alarm('Missed', 3));
        await expectMails('2 notifications: Alerts have stopped on your last device');
        expect(mail.accepted[0].text).toContain('> Missed');

        await skipAhead(HOUR);
        await ada.publish(alarm('Next', 3));
        await expectMails(mail.accepted[0].subject, 'Next');
        await expectTrail(reached);
      },
    );

    it.each([
      ['fell due in an outage', (ada) => ada.publish(alarm('Missed', 3, { delay: '1h' }))],
      [
        'returns from a snooze',
        async (ada) => {
          const { id } = await ada.publish(alarm('Missed', 3));
          await expect.poll(async () => (await trailOf(ada, id)).deliveries[0].status).toBe('accepted');
          await ada.setState(id, 'snoozed', iso(Date.now() + 7 * DAY));
        },
      ],
    ])('what the last device missed is mailed even if it is a week old and %s', async (_, send) => {
      const { ada, mail, service, skipAhead, expectMails } = await setUp();
      await send(ada);
      service.answer(() => ({ status: 410 }));
      await skipAhead(7 * DAY);
      await expectMails('2 notifications: Alerts have stopped on your last device');
      expect(mail.accepted[0].text).toContain('> Missed');
    });

    it("ntfy's email parameter mails the sender's own address at once, and any other gets a note", async () => {
      const { ada, bob, skipAhead, expectMails } = await setUp();
      const askForMail = (as, title, email, more = '') =>
        as.call('POST', `/home?title=${title}&priority=1${more}`, 'x', { email });
      await ada.call('PATCH', '/api/topics/home', { muted: true });
      await askForMail(ada, 'Delayed', 'yes', '&delay=1h');
      await askForMail(ada, 'Stranger', 'bob@example.com');
      await askForMail(bob, 'Not+his', 'ada@example.com');
      await askForMail(ada, 'Own', 'ADA@example.com');
      await expectMails('Own');
      await skipAhead(HOUR);
      await expectMails('Own', 'Delayed');
      expect((await ada.list()).flatMap(({ leftOut = [] }) => leftOut.map(({ reason }) => reason))).toEqual([
        'The request for a mail: its sender has confirmed no address.',
        "The request for a mail: mail goes only to its sender's own address.",
      ]);
    });
  });

  describe('with none', () => {
    it('from priority 3 on it is mailed at once', async () => {
      const { ada, expectMails, expectTrail } = await installMailing(dialect);
      await expectTrail(await ada.publish(alarm('Low', 2)));
      await ada.publish(alarm('Normal', 3));
      await expectMails('Normal');
    });

    it('a burst is one digest, with the most urgent first', async () => {
      const { ada, mail, expectMails } = await installMailing(dialect);
      await Promise.all(
        Array.from({ length: 200 }, (_, index) => ada.publish(alarm(`Number ${index}`, index === 7 ? 5 : 3))),
      );
      await expectMails('200 notifications: Number 7');
      expect(handleLinks(mail.accepted[0])).toHaveLength(30);
      expect(mail.accepted[0].text).toContain('And 170 more');
    });
  });
});

it('a stream that goes on slows to a digest every ten minutes, and nothing is left out', async () => {
  const { ada, mail, context, skipAhead } = await installMailing('sqlite');
  const unsettled = () =>
    context.db.sql
      .selectFrom('deliveries')
      .select('id')
      .where((eb) => eb.or([eb('status', 'in', ['ready', 'sending']), eb('due_at', '<=', context.now())]))
      .execute();
  for (let round = 0; round < 20; round++) {
    await ada.publish(alarm('Again', 3));
    await skipAhead(2 * MINUTE);
    await expect.poll(unsettled).toEqual([]);
  }
  await skipAhead(10 * MINUTE);
  await expect
    .poll(() => mail.accepted.map((one) => Number.parseInt(one.subject, 10) || 1))
    .toEqual([1, 1, 1, 1, 3, 5, 5, 3]);
});
