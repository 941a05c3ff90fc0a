import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { PROXY_SIGN_IN } from '../protocol/http.ts';
import { request } from './api.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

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

it.each([
  [401, '<h1>Sign in</h1>', PROXY_SIGN_IN],
  [401, '{"status":401,"message":"Unauthorized"}', PROXY_SIGN_IN],
  [403, '', PROXY_SIGN_IN],
  [200, '<h1>Sign in</h1>', PROXY_SIGN_IN],
  [401, '{"type":"about:blank","detail":"You are signed out."}', 401],
  [502, '<h1>Bad Gateway</h1>', 502],
])('a %i with %j fails with the status %i', async (status, body, expected) => {
  const headers = { 'content-type': body.startsWith('<') ? 'text/html' : 'application/json' };
  vi.stubGlobal('fetch', async () => new Response(body, { status, headers }));
  await expect(request('GET', 'api/me')).rejects.toMatchObject({ status: expected });
});
