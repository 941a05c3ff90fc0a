import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { request } from './api.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers().unstubAllGlobals());

/** An answer of which a byte comes after each of the pauses. */
function answerAfter(text, pausesMs) {
  const bytes = new TextEncoder().encode(text);
  vi.stubGlobal('fetch', async (_, { signal }) => {
    async function start(body) {
      signal.addEventListener('abort', () => body.error(signal.reason));
      for (const [index, byte] of bytes.entries()) {
        await new Promise((resolve) => setTimeout(resolve, pausesMs[index] ?? 0));
        body.enqueue(Uint8Array.of(byte));
      }
      body.close();
    }
    return new Response(new ReadableStream({ start: (body) => void start(body).catch(() => {}) }));
  });
}

async function outcome() {
  const answer = request('GET', 'api/me').catch((error) => error.message);
  await vi.runAllTimersAsync();
  return answer;
}

it('an answer may take minutes, while some of it keeps coming', async () => {
  answerAfter('{"name":"Zoë"}', Array(15).fill(19_000));
  expect(await outcome()).toEqual({ name: 'Zoë' });
});

it('an answer that falls silent is given up', async () => {
  answerAfter('{"name":"Zoë"}', [0, 0, 21_000]);
  expect(await outcome()).toBe('The server cannot be reached.');
});
