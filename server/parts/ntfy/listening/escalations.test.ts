import { describe, expect, it } from 'vitest';
import { installEscalating } from '../../../../testing/escalating.ts';
import { hear, hearSocket, poll } from '../../../../testing/listener.ts';
import { DIALECTS } from '../../../../testing/place.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  it("a stream hears what escalates to its user, as an event that ntfy's clients pass over", async () => {
    const { url, token, report, after } = await installEscalating(dialect);
    const [bob, eve] = [await token('bob', { read: true }), await token('eve', { read: true })];
    const [json, sse, other] = [
      await hear(bob, '/home/json'),
      await hear(bob, '/home/sse'),
      await hear(eve, '/home/json'),
    ];
    const socket = await hearSocket(`${url}/home/ws`, { headers: { authorization: `Bearer ${bob.token}` } });
    const { id } = await report();
    await after(10);

    const mark = { id: expect.any(String), time: expect.any(Number), topic: 'home' };
    const escalated = { id, sequence_id: 'db', title: 'Down', priority: 3 };
    await expect.poll(() => json.events[2]).toEqual({ ...mark, event: 'escalation', escalated });
    await expect.poll(() => socket.events[2]).toEqual({ ...mark, event: 'keepalive', escalated });
    await expect.poll(() => sse.lines).toContain('event: escalation');
    await report({ key: 'other' });
    const kindsOf = ({ events }) => events.map(({ event }) => event);
    await expect.poll(() => kindsOf(other)).toEqual(['open', 'message', 'message']);

    const resumed = await hear(bob, `/home/json?since=${id}`);
    await expect.poll(() => kindsOf(resumed)).toEqual(['open', 'escalation', 'message']);
    expect(kindsOf(await poll(bob, '/home/json'))).toEqual(['message', 'message']);
  });
});
