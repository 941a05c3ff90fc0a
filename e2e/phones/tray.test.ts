import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { allUses } from '../../scripts/languages/extract.ts';
import { toCatalogue } from '../../scripts/languages/plugin.ts';
import { languageOf, readTranslations } from '../../server/base/language.ts';
import { MINUTE, SECOND } from '../../server/base/time.ts';
import { summaryPayload } from '../../server/outbox/push/payload.ts';
import { Android } from './android.ts';
import { IPhone } from './iphone.ts';
import { SCOPE } from './phone.ts';
import { builtWorker, released } from './scripts.ts';
import { numbered, setUp } from './set-up.ts';

const summaries = (phone) => phone.titles.filter((title) => / new notification/.test(title));

async function trickle(phone, pushes, pauseMs = 5 * MINUTE) {
  for (const push of pushes) {
    await phone.receive([push], pauseMs);
    phone.stopWorker();
  }
}

describe("on the model of Android's tray", () => {
  it('a slow trickle rings each time, and the oldest fold, the urgent ones last', async () => {
    const { phone, pushesOf } = await setUp(Android);
    await trickle(phone, await pushesOf({ title: 'Fire', priority: 5 }, ...numbered(40)));

    expect(phone.rung).toHaveLength(41);
    expect(phone.titles).toEqual([
      'Fire',
      ...numbered(40)
        .slice(27)
        .map(({ title }) => title),
      '27 new notifications',
    ]);
  });

  it('the worker of 0.1.0 loses an urgent one after a trickle, and the next push mends its full tray', async () => {
    const { phone: old, pushesOf } = await setUp(Android, (await released()).worker);
    await trickle(old, await pushesOf(...numbered(24), { title: 'Lost', priority: 5 }));
    expect(old.dropped).toEqual(['Lost']);

    const phone = Object.assign(new Android(builtWorker()), { tray: old.tray });
    await phone.pass(old.clock.now - phone.clock.now);
    await phone.receive(await pushesOf({ title: 'Fire', priority: 5 }));
    expect([phone.rung, phone.tray.length]).toEqual([['Fire'], 15]);
  });

  it('a flood of urgent ones rings for each, and the newest stay', async () => {
    const { phone, pushesOf } = await setUp(Android);
    await phone.receive(await pushesOf(...numbered(40, { priority: 5 })));
    expect([phone.rung.length, phone.dropped]).toEqual([40, []]);
    expect(phone.titles.slice(-2)).toEqual(['No. 40', '26 new notifications']);
    expect(phone.tray).toHaveLength(15);
  });

  it('a steady stream folds, and still rings every few minutes', async () => {
    const { phone, pushesOf } = await setUp(Android);
    await trickle(phone, await pushesOf(...numbered(10)), 30 * SECOND);
    expect(phone.rung).toEqual([
      'No. 1',
      'No. 2',
      'No. 3',
      '4 new notifications',
      'No. 8',
      'No. 9',
      'No. 10',
    ]);
  });

  it('neither a silent burst nor a summary of missed ones silences the next', async () => {
    const { phone, pushesOf } = await setUp(Android);
    await phone.receive(await pushesOf({ title: 'First' }), 5 * MINUTE);
    await phone.receive((await pushesOf({ title: 'Missed' }, { title: 'Second' })).slice(1));
    expect(summaries(phone)).toEqual(['1 new notification']);
    await phone.receive(await pushesOf({ title: 'Third' }), 5 * MINUTE);
    await phone.receive(await pushesOf(...numbered(5, { priority: 2 }), { title: 'Fourth' }));
    expect(phone.rung).toEqual(['First', 'Second', 'Third', '7 new notifications']);
  });

  it('whatever comes and however fast, the newest shows, and none leaves the tray uncounted', async () => {
    const { pushesOf } = await setUp(Android);
    const priorities = fc.sample(fc.constantFrom(2, 3, 3, 4, 5, 5), { seed: 24, numRuns: 45 });
    const pushes = await pushesOf(
      ...priorities.map((priority, index) => ({ title: `No. ${index}`, priority })),
    );
    const pauses = fc.array(fc.constantFrom(1, 400, 20 * SECOND, 3 * MINUTE), {
      minLength: 45,
      maxLength: 45,
    });
    const property = fc.asyncProperty(pauses, async (pausesMs) => {
      const phone = new Android(builtWorker());
      phone.hanging.add('network');
      for (const [index, push] of pushes.entries()) {
        await phone.receive([push], pausesMs[index]);
        expect(phone.tray.flatMap(({ title, body }) => [title, body.split('\n')[0]])).toContain(
          `No. ${index}`,
        );
        expect(phone.tray.length).toBeLessThanOrEqual(15);
      }
      await phone.pass(2 * SECOND);
      expect(phone.tray.flatMap(({ data }) => data.ids)).toHaveLength(pushes.length);
    });
    await fc.assert(property, { seed: 24, numRuns: 12, endOnFailure: true, includeErrorInReport: true });
  });
});

describe("on the model of an iPhone's tray", () => {
  it.each([0, 30 * SECOND, Number.POSITIVE_INFINITY])(
    'seven quick pushes show as themselves, and missed ones as one summary (unclosable for %d ms)',
    async (unclosableMs) => {
      const { phone, pushesOf } = await setUp(IPhone);
      phone.unclosableMs = unclosableMs;
      await phone.receive(await pushesOf(...numbered(7)));
      expect(phone.titles).toEqual(numbered(7).map(({ title }) => title));

      for (const _ of [1, 2])
        await phone.receive((await pushesOf({ title: 'Missed' }, { title: 'Came' })).slice(1));
      expect([summaries(phone), phone.silentPushes]).toEqual([['1 new notification'], 0]);
    },
  );

  it('a key and a repeat each leave one alert', async () => {
    const { phone, pushesOf, subscriber, skipAhead } = await setUp(IPhone);
    for (const fields of numbered(3, { key: 'disk' }))
      await trickle(phone, await pushesOf(fields), 35 * SECOND);
    await trickle(phone, await pushesOf({ title: 'Door', repeat: '1m' }), MINUTE);
    for (const count of [5, 6]) {
      await skipAhead(MINUTE);
      await expect.poll(() => subscriber.texts.length).toBe(count);
      await trickle(phone, subscriber.texts.slice(-1), MINUTE);
    }
    expect(phone.rung).toEqual(['No. 1', 'No. 2', 'No. 3', 'Door', 'Door', 'Door']);
    expect(phone.titles).toEqual(['No. 3', 'Door']);
  });

  it('those that came too close together to be closed go with the next push', async () => {
    const { phone, pushesOf } = await setUp(IPhone);
    phone.hanging.add('network');
    await phone.receive(await pushesOf(...numbered(3, { key: 'disk' })), MINUTE);
    await phone.receive(await pushesOf({ title: 'Other' }));
    expect(phone.titles).toEqual(['No. 3', 'Other']);
  });
});

it('summaries count in the plurals and digits of the language that the page has left', async () => {
  const { phone, pushesOf } = await setUp(Android);
  const { t } = languageOf('ar-EG');
  phone.language = { locale: 'ar-EG', catalogue: toCatalogue(readTranslations('ar'), allUses()) };
  await phone.receive(await pushesOf(...numbered(11)));
  expect(phone.titles.at(-1)).toBe('١١ إشعارًا جديدًا');

  await trickle(phone, [summaryPayload(2, SCOPE), 'unreadable']);
  expect(phone.rung.slice(-2)).toEqual([
    t('{count, plural, one {# notification} other {# notifications}} during quiet hours', { count: 2 }),
    t('New notification'),
  ]);
});
