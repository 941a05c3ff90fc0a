import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { install } from '../../../../testing/installation.ts';
import { hear, poll } from '../../../../testing/listener.ts';
import { DIALECTS } from '../../../../testing/place.ts';

const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ send: fc.constantFrom('a', 'b', 'unheard'), at: fc.nat(1) }) },
  fc.record({ send: fc.constantFrom('a', 'b'), at: fc.nat(1), delay: fc.constant('1h') }),
  fc.record({ set: fc.constantFrom('handled', 'open'), which: fc.nat() }),
  fc.record({ wait: fc.constant(true), at: fc.nat(1) }),
  { weight: 2, arbitrary: fc.record({ resume: fc.nat(1) }) },
);

describe.each(DIALECTS)('on %s', (dialect) => {
  it('resuming by id misses nothing and repeats nothing, between two servers whose clocks differ', async () => {
    const first = await install(dialect);
    const servers = [first, await install(first.place, {}, Date.now() - 600_000)];
    const ada = await first.user('ada');
    const reader = await first.token('ada', { read: true });
    let run = 0;

    const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 25 }), async (steps) => {
      const path = `/a${++run},b${run}/json`;
      const [sent, got] = [[], []];
      let heard = await hear(reader, path);
      let since = heard.events[0].id;
      async function resume(at) {
        heard.leave();
        since = heard.events.at(-1)?.id ?? since;
        got.push(...heard.texts);
        heard = await hear(reader.at(servers[at].url), `${path}?since=${since}`);
      }

      for (const [index, { send, at, delay, set, which, wait, resume: to }] of steps.entries()) {
        if (send) {
          const one = await ada.at(servers[at].url).publish({ topic: send + run, body: `${index}`, delay });
          if (send !== 'unheard') sent.push(one);
        }
        if (set && sent.length > 0) await ada.setState(sent[which % sent.length].id, set);
        if (wait) await servers[at].skipAhead(2 * 3_600_000);
        if (to !== undefined) await resume(to);
      }
      for (const server of servers) await server.skipAhead(2 * 3_600_000);
      await ada.publish({ topic: `a${run}`, body: 'last' });
      await expect.poll(() => heard.texts).toContain('last');
      heard.leave();

      const whole = (await poll(reader, path)).texts;
      expect([...got, ...heard.texts]).toEqual(whole);
      expect(whole.toSorted()).toEqual([...sent.map(({ body }) => body), 'last'].sort());
    });
    await fc.assert(property, { seed: 18, numRuns: 8 });
  });

  it('a backlog of several windows comes whole and in order, also after a restart', async () => {
    const before = await install(dialect, { rateLimit: '0' });
    const ada = await before.user('ada');
    const { id } = await ada.publish({ topic: 'rare', body: 'first' });
    await ada.publishMany(250, { topic: 'busy', body: 'one' });
    await ada.publish({ topic: 'rare', body: 'between' });
    await ada.publishMany(250, { topic: 'busy', body: 'two' });
    await before.stop();

    const { texts, events } = await poll(
      ada.at((await install(before.place)).url),
      `/rare,busy/json?since=${id}`,
    );
    expect(texts).toEqual([...Array(250).fill('one'), 'between', ...Array(250).fill('two')]);
    expect(new Set(events.map((event) => event.id)).size).toBe(501);
  });

  it('an id that has been pruned still tells where to go on', async () => {
    const { context, user, skipAhead } = await install(dialect);
    const ada = await user('ada');
    await ada.publish({ topic: 'ops', body: 'Seen' });
    await skipAhead(1000);
    const { id } = await ada.publish({ topic: 'ops', body: 'Pruned' });
    await ada.publish({ topic: 'ops', body: 'New' });
    await context.db.write(({ sql }) => sql.deleteFrom('notifications').where('id', '=', id).execute());
    expect((await poll(ada, `/ops/json?since=${id}`)).texts).toEqual(['New']);
  });
});
