import { expect, it, vi } from 'vitest';
import { ORDINARY_TURN } from './fairness.ts';
import { Lane } from './lane.ts';

const [URGENT, ORDINARY, FLOOD] = [0, ORDINARY_TURN, ORDINARY_TURN + 5];
/** Of which 8 are the reserve. */
const ALLOWANCE = 64;

// A service that answers only when a test calls the push's `answer`.
const CHANNEL = {
  connect: () => ({
    capacity: 600,
    async send(messages, onAnswer) {
      for (const message of messages) message[0].answer = () => onAnswer(message, [{ kind: 'accepted' }]);
    },
  }),
};

function setUp(allowance = ALLOWANCE) {
  const onHungry = vi.fn();
  const lane = new Lane('https://push.example.com', CHANNEL, { onAnswer() {}, onHungry });
  const outbox = [];

  function queue(count, turn) {
    outbox.push(...Array.from({ length: count }, () => ({ turn })));
    outbox.sort((a, b) => a.turn - b.turn);
    lane.notice(allowance);
  }
  function claim({ limit, beforeTurn }) {
    const pushes = outbox.splice(0, Math.min(limit, outbox.filter(({ turn }) => turn < beforeTurn).length));
    return { messages: pushes.map((push) => [push]), more: pushes.length === limit };
  }
  /** Claims until the lane wants no more, and gives the turns that it got. */
  async function feed() {
    const turns = [];
    for (let want = lane.want(); want; want = lane.want()) {
      const claimed = claim(want);
      turns.push(...claimed.messages.map(([{ turn }]) => turn));
      lane.take(want, claimed);
      await Promise.resolve();
    }
    return turns;
  }
  function answer(count) {
    for (const [push] of [...lane.held].slice(0, count)) push.answer();
  }
  return { lane, onHungry, queue, claim, feed, answer };
}

it('is busy from a notice until the outbox is empty and all is answered', async () => {
  const { lane, queue, feed, answer } = setUp();
  expect([lane.isIdle, lane.want()]).toEqual([true, undefined]);
  queue(3, ORDINARY);
  expect(await feed()).toHaveLength(3);
  expect(lane.isIdle).toBe(false);
  answer(3);
  expect(lane.isIdle).toBe(true);
});

it('keeps a reserve from a flood, for urgent and ordinary pushes, and never exceeds its allowance', async () => {
  const { lane, queue, feed } = setUp();
  queue(1000, FLOOD);
  expect(await feed()).toHaveLength(56);
  queue(1, FLOOD - 1);
  expect(await feed()).toEqual([]);
  queue(1, ORDINARY);
  queue(1, URGENT);
  expect(await feed()).toEqual([URGENT, ORDINARY]);
  queue(100, URGENT);
  await feed();
  expect(lane.held.size).toBe(ALLOWANCE);
});

it('keeps the reserve from pushes that are no more urgent than those it holds', async () => {
  const { queue, feed } = setUp();
  queue(100, ORDINARY);
  await feed();
  queue(1, ORDINARY);
  expect(await feed()).toEqual([]);
  queue(1, URGENT);
  expect(await feed()).toEqual([URGENT]);
});

it('gives each place that comes free to a waiting overtaker', async () => {
  const { queue, feed, answer } = setUp();
  queue(1000, FLOOD);
  await feed();
  queue(9, URGENT);
  expect(await feed()).toHaveLength(8);
  answer(1);
  expect(await feed()).toEqual([URGENT]);
});

it('asks for more of a backlog only when a quarter of the lane is free', async () => {
  const { onHungry, queue, feed, answer } = setUp();
  queue(1000, FLOOD);
  await feed();
  answer(15);
  expect(onHungry).not.toHaveBeenCalled();
  answer(1);
  expect(onHungry).toHaveBeenCalled();
  expect(await feed()).toHaveLength(16);
});

it('goes on with a flood although a notice comes before each claim', () => {
  const { lane, queue, claim } = setUp(512);
  for (const _ of [1, 2]) {
    queue(200, FLOOD);
    lane.take(lane.want(), claim(lane.want()));
  }
  expect(lane.held.size).toBe(128);
});

it('prepares two batches at most, which an overtaker does not wait for', () => {
  const { lane, queue, claim } = setUp(512);
  queue(1000, FLOOD);
  for (const _ of [1, 2]) lane.take(lane.want(), claim(lane.want()));
  expect(lane.want()).toBeUndefined();
  queue(1, URGENT);
  expect(claim(lane.want()).messages).toEqual([[{ turn: URGENT }]]);
});

it.each([
  ['empties the outbox', 1],
  ['fills the lane', 1000],
])('remembers a notice that comes during a claim that %s', async (_, count) => {
  const { lane, queue, claim, feed } = setUp();
  queue(count, FLOOD);
  const want = lane.want();
  const claimed = claim(want);
  queue(1, URGENT);
  lane.take(want, claimed);
  expect(await feed()).toEqual([URGENT]);
});
