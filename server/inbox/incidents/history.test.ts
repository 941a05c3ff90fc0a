import { describe, expect, it } from 'vitest';
import { countMatches } from '../../../src/history/find.ts';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { syncChange } from '../../../testing/alerting.ts';
import { installEscalating } from '../../../testing/escalating.ts';
import { openPhone } from '../../../testing/history.ts';
import { totalTextBytes } from '../../../testing/household.ts';
import { installMailing } from '../../../testing/mailing.ts';
import { historyOf, read, storyOf, take, watchPushes } from '../../../testing/on-call.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { DAY, HOUR, iso } from '../../base/time.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  it('two outages leave one row, whose history has both, and who was alerted, took and handled', async () => {
    const site = await installEscalating(dialect);
    const { ada, bob, eve, report, after } = site;
    const pushed = watchPushes(site);
    const step = async (work) => [await work, await pushed()][0];
    await step(report({ priority: 5 }));
    await step(after(10));
    await step(report({ title: 'Up', resolved: true }));
    await after(60);
    const second = await step(report({ title: 'Down again', priority: 4 }));
    await take(bob, second.id, { note: 'Cable' });
    for (const state of ['handled', 'open', 'handled']) await eve.setState(second.id, state);
    const { id } = await report({ title: 'Up again', resolved: true });

    expect(await ada.titles()).toEqual(['Up again']);
    expect(
      (await historyOf(eve, id)).map(({ kind, user, title, priority }) =>
        [kind, user, title, priority].join(' ').trim(),
      ),
    ).toEqual([
      ...['reported ada Down 5', 'alerted ada', 'escalated bob', 'alerted bob', 'resolved ada Up 3'],
      ...[
        'reported ada Down again 4',
        'alerted ada',
        'taken bob',
        'handled eve',
        'reopened eve',
        'handled eve',
      ],
      'resolved ada Up again 3',
    ]);
    expect((await read(ada, id)).outage).toMatchObject({
      since: second.createdAt,
      title: 'Down again',
      priority: 4,
      lastHandledBy: { user: 'eve' },
    });
  });

  it('500 updates of a key stay small, and keep its first report and what people did', {
    tags: 'slow',
  }, async () => {
    const { ada, bob, report, context } = await installEscalating(dialect);
    await take(bob, (await report({ title: 'First' })).id);
    for (let count = 1; count < 500; count++) await report({ title: `${count} ${'x'.repeat(1000)}` });
    const { id } = await report({ title: 'Last' });

    const { json, text } = await ada.get(`/api/notifications/${id}/history`);
    const story = await storyOf(ada, id);
    expect([...story.slice(0, 2), story.at(-1)]).toEqual(['reported First', 'taken bob', 'reported Last']);
    expect([story.length, json.omitted]).toEqual([LIMITS.events, 502 - LIMITS.events]);
    expect(text.length).toBeLessThan(20_000);
    expect(await context.db.sql.selectFrom('incidents').select('report_id').execute()).toEqual([
      { report_id: id },
    ]);
  });

  it('a recovered alarm is found by its first title and its priority, on the server and on a device', async () => {
    const site = await installEscalating(dialect);
    const { ada, report, context } = site;
    const phone = await openPhone(site, ada);
    await report({ title: 'Datenbank gestört', priority: 5 });
    await report({ title: 'Slow', priority: 4 });
    await phone.push(await report({ title: 'Resolved', resolved: true }));
    // With this many after it, a search reads the catalogue and not the item.
    await ada.publishMany(100, { title: 'Other' });
    await phone.sync();

    for (const query of ['q=gestort', 'minPriority=5']) expect(await ada.titles(query)).toEqual(['Resolved']);
    for (const query of [{ search: 'gestort' }, { minPriority: 5 }])
      expect(await countMatches(phone.db, query)).toBe(1);
    const { stored, counted } = await totalTextBytes(context.db);
    expect(counted).toBe(stored);
  });

  it('a report after "handled" shows who handled the last, and says whether it will escalate', async () => {
    const { ada, bob, eve, report, skipAhead } = await installEscalating(dialect);
    const outageAfter = async (fields?) => (await read(ada, (await report(fields)).id)).outage;
    await bob.setState((await report()).id, 'handled');
    expect(await outageAfter()).toMatchObject({ lastHandledBy: { user: 'bob' }, stopped: true });
    const worse = await outageAfter({ priority: 4 });
    expect([worse.lastHandledBy.user, worse.stopped]).toEqual(['bob', undefined]);

    await skipAhead(1000);
    const [seen, later] = [await report({ priority: 4 }), await report({ priority: 4 })];
    await syncChange(eve, { id: seen.id, state: 'handled', at: Date.now() + HOUR });
    expect(await read(ada, later.id)).toMatchObject({
      state: 'open',
      outage: { lastHandledBy: { user: 'eve' }, stopped: true },
    });
    await report({ resolved: true });
    expect(await outageAfter()).toBeUndefined();
  });

  it('a list can be limited to a span of time', async () => {
    const site = await installEscalating(dialect);
    const { ada, skipAhead } = site;
    const sent = [];
    for (const title of ['Monday', 'Wednesday', 'Friday']) {
      sent.push(await ada.publish({ title }));
      await skipAhead(2 * DAY);
    }
    await ada.publishMany(100, { title: 'Other' });
    const [, from, to] = sent.map(({ createdAt }) => createdAt);
    expect(await ada.titles(`from=${from}&to=${to}`)).toEqual(['Wednesday']);
    for (const query of [`to=${iso(0)}`, 'from=2200-01-01T00:00:00Z'])
      expect(await ada.titles(query)).toEqual([]);
    expect(await ada.titles('to=9999-12-31T00:00:00Z&limit=1')).toEqual(['Other']);

    const phone = await openPhone(site, ada);
    await phone.sync();
    const [wednesday, friday] = [from, to].map((time) => new Date(time).toLocaleDateString('sv'));
    const counts = [{ from: wednesday, to: wednesday }, { to: friday }, { from: friday }].map((days) =>
      countMatches(phone.db, days),
    );
    expect(await Promise.all(counts)).toEqual([1, 3, 101]);
  });
});

it('a mail stays on the history after the recovery', async () => {
  const { ada, expectTrail } = await installMailing('sqlite');
  await expectTrail(await ada.publish({ title: 'Down', key: 'k' }), 'ada: accepted');
  const { id } = await ada.publish({ title: 'Up', key: 'k', resolved: true });
  expect(await storyOf(ada, id)).toEqual(['reported Down', 'mailed ada', 'resolved Up']);
});

it('reports whose priority comes and goes push out neither the first one nor what people did', async () => {
  const { ada, bob, report } = await installEscalating('sqlite');
  await take(bob, (await report({ title: 'First' })).id);
  for (let count = 0; count < 2 * LIMITS.events; count++) await report({ priority: 3 + (count % 2) });
  expect((await storyOf(ada, (await report()).id)).slice(0, 2)).toEqual(['reported First', 'taken bob']);
});

it("a token that cannot read learns nothing of another sender's report", async () => {
  const { ada, report, token } = await installEscalating('sqlite');
  await take(ada, (await report({ title: 'Secret' })).id, { note: 'Secret' });
  const script = await token('bob');
  const { id } = await script.publish({ title: 'Up', topic: 'home', key: 'db', resolved: true });
  expect(await storyOf(script, id)).toEqual(['resolved Up']);
  expect(JSON.stringify(await read(script, id))).not.toContain('Secret');
});

it('a withdrawal takes the history along', async () => {
  const { ada, report, context } = await installEscalating('sqlite');
  await report();
  await ada.call('DELETE', `/api/notifications/${(await report()).id}`);
  expect(await context.db.sql.selectFrom('incidents').selectAll().execute()).toEqual([]);
});

it('what an earlier release has escalated and handled is on the history too', async () => {
  const { ada, bob, report, after, context } = await installEscalating('sqlite');
  const { id } = await report();
  await after(10);
  await bob.setState(id, 'handled');
  await context.db.write(({ sql }) => sql.deleteFrom('incidents').execute());
  expect(await storyOf(ada, id)).toEqual(['reported Down', 'escalated bob', 'handled bob']);
});
