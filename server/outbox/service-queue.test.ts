import { expect, it, vi } from 'vitest';
import { ORDINARY_TURN } from './fairness.ts';
import { ServiceQueue } from './service-queue.ts';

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
  const onRoom = vi.fn();
  const queue = new ServiceQueue('https://push.example.com', CHANNEL, { onAnswer() {}, onRoom });
  const outbox = [];

  function enqueue(count, turn) {
    outbox.push(...Array.from({ length: count }, () => ({ turn })));
    outbox.sort((a, b) => a.turn - b.turn);
    queue.notice(allowance);
  }
  function claim({ limit, beforeTurn }) {
    const pushes = outbox.splice(0, Math.min(limit, outbox.filter(({ turn }) => turn < beforeTurn).length));
    return { messages: pushes.map((push) => [push]), more: pushes.length === limit };
  }
  /** Claims until the queue wants no more, and gives the turns that it got. */
  async function feed() {
    const turns = [];
    for (let want = queue.want(); want; want = queue.want()) {
      const claimed = claim(want);
      turns.push(...claimed.messages.map(([{ turn }]) => turn));
      queue.take(want, claimed);
      await Promise.resolve();
    }
    return turns;
  }
  function answer(count) {
    for (const [push] of [...queue.inFlight].slice(0, count)) push.answer();
  }
  return { queue, onRoom, enqueue, claim, feed, answer };
}

it('is busy from a notice until the outbox is empty and all is answered', async () => {
  const { queue, enqueue, feed, answer } = setUp();
  expect([queue.isIdle, queue.want()]).toEqual([true, undefined]);
  enqueue(3, ORDINARY);
  expect(await feed()).toHaveLength(3);
  expect(queue.isIdle).toBe(false);
  answer(3);
  expect(queue.isIdle).toBe(true);
});

it('keeps a reserve from a flood, for urgent and ordinary pushes, and never exceeds its allowance', async () => {
  const { queue, enqueue, feed } = setUp();
  enqueue(1000, FLOOD);
  expect(await feed()).toHaveLength(56);
  enqueue(1, FLOOD - 1);
  expect(await feed()).toEqual([]);
  enqueue(1, ORDINARY);
  enqueue(1, URGENT);
  expect(await feed()).toEqual([URGENT, ORDINARY]);
  enqueue(100, URGENT);
  await feed();
  expect(queue.inFlight.size).toBe(ALLOWANCE);
});

it('keeps the reserve from pushes that are no more urgent than those it holds', async () => {
  const { enqueue, feed } = setUp();
  enqueue(100, ORDINARY);
  await feed();
  enqueue(1, ORDINARY);
  expect(await feed()).toEqual([]);
  enqueue(1, URGENT);
  expect(await feed()).toEqual([URGENT]);
});

it('gives each place that comes free to a waiting overtaker', async () => {
  const { enqueue, feed, answer } = setUp();
  enqueue(1000, FLOOD);
  await feed();
  enqueue(9, URGENT);
  expect(await feed()).toHaveLength(8);
  answer(1);
  expect(await feed()).toEqual([URGENT]);
});

it('asks for more of a backlog only when a quarter of the queue is free', async () => {
  const { onRoom, enqueue, feed, answer } = setUp();
  enqueue(1000, FLOOD);
  await feed();
  answer(15);
  expect(onRoom).not.toHaveBeenCalled();
  answer(1);
  expect(onRoom).toHaveBeenCalled();
  expect(await feed()).toHaveLength(16);
});

it('goes on with a flood although a notice comes before each claim', () => {
  const { queue, enqueue, claim } = setUp(512);
  for (const _ of [1, 2]) {
    enqueue(200, FLOOD);
    queue.take(queue.want(), claim(queue.want()));
  }
  expect(queue.inFlight.size).toBe(128);
});

it('prepares two batches at most, which an overtaker does not wait for', () => {
  const { queue, enqueue, claim } = setUp(512);
  enqueue(1000, FLOOD);
  for (const _ of [1, 2]) queue.take(queue.want(), claim(queue.want()));
  expect(queue.want()).toBeUndefined();
  enqueue(1, URGENT);
  expect(claim(queue.want()).messages).toEqual([[{ turn: URGENT }]]);
});

it.each([
  ['empties the outbox', 1],
  ['fills the queue', 1000],
])('remembers a notice that comes during a claim that %s', async (_, count) => {
  const { queue, enqueue, claim, feed } = setUp();
  enqueue(count, FLOOD);
  const want = queue.want();
  const claimed = claim(want);
  enqueue(1, URGENT);
  queue.take(want, claimed);
  expect(await feed()).toEqual([URGENT]);
});
