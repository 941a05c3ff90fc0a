import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, it, onTestFinished, vi } from 'vitest';
import { install } from '../../../../testing/installation.ts';
import { hear, hearSocket, poll } from '../../../../testing/listener.ts';
import { curl } from '../../../../testing/programs/curl.ts';
import { KEEP_ALIVE_MS } from './relay.ts';

async function setUp(settings = {}) {
  const site = await install('sqlite', settings);
  const ada = await site.user('ada');
  const reader = await site.token('ada', { read: true });
  const send = async (path, body, headers) => (await ada.call('POST', path, body, headers)).json;
  return { ...site, ada, reader, send, headers: { authorization: `Bearer ${reader.token}` } };
}

function fake(...toFake) {
  vi.useFakeTimers({ toFake, shouldAdvanceTime: toFake.includes('setTimeout') });
  onTestFinished(() => vi.useRealTimers());
}

it('gives each format what is published from then on, in the shape of the answer to the publish', async () => {
  const { url, reader, send, headers } = await setUp();
  await send('/ops', 'Before');
  const [json, sse, raw] = await Promise.all(
    ['json', 'sse', 'raw'].map((end) => hear(reader, `/ops/${end}`)),
  );
  const ws = await hearSocket(`${url}/ops/ws`, { headers });
  await send('/other', 'Elsewhere');
  const sent = await send('/ops', 'Disk\nfull', { title: 'db-1', tags: 'warning', priority: '5' });

  const open = {
    id: expect.stringMatching(/^\w{12}$/),
    time: expect.any(Number),
    event: 'open',
    topic: 'ops',
  };
  await expect.poll(() => [json.events, ws.events]).toEqual(Array(2).fill([open, sent]));
  await expect.poll(() => raw.lines).toEqual(['', 'Disk full']);
  await expect
    .poll(() => sse.lines.slice(3))
    .toEqual(['', `data: ${JSON.stringify(sent)}`, `id: ${sent.id}`, '']);
  expect(sse.lines[0]).toBe('event: open');
  expect([json, sse, raw].map((heard) => heard.headers.get('content-type'))).toEqual(
    ['application/x-ndjson', 'text/event-stream', 'text/plain'].map((type) => `${type}; charset=utf-8`),
  );
});

it('hears topics that are made later, in any case, under the names that it asked for', async () => {
  const { reader, send } = await setUp();
  const heard = await hear(reader, '/OPS,@ada/json');
  await send('/Ops', 'One');
  await send('/@ada', 'Two');
  await expect.poll(() => heard.events.map(({ topic }) => topic)).toEqual(['OPS,@ada', 'OPS', '@ada']);
});

it('still gives what the user received in a topic that has been deleted', async () => {
  const { ada, reader, send } = await setUp();
  await send('/ops', 'Last words');
  await ada.call('DELETE', '/api/topics/ops');
  expect((await poll(reader, '/ops/json')).texts).toEqual(['Last words']);
});

it('starts where `since` says', async () => {
  const { reader, send, skipAhead } = await setUp();
  const first = await send('/a', 'a1');
  await send('/b', 'b1');
  await skipAhead(3_600_000);
  const third = await send('/a', 'a2');
  const all = ['a1', 'b1', 'a2'];
  for (const [since, texts] of Object.entries({
    '': all,
    all,
    0: all,
    none: [],
    latest: ['b1', 'a2'],
    '10m': ['a2'],
    '1h30m': all,
    [third.time]: ['a2'],
    [first.id]: ['b1', 'a2'],
    [third.id]: [],
    // From an ntfy server that it listened to before.
    xE73Iyuabi00: all,
    '0E73Iyuabi00': all,
  })) {
    expect((await poll(reader, `/a,b/json?since=${since}`)).texts, since).toEqual(texts);
  }
  expect((await poll(reader, '/a,b/json?si=all', { 'last-event-id': first.id })).texts).toEqual(['b1', 'a2']);
});

it('filters as ntfy does, by query or header', async () => {
  const { reader, send } = await setUp();
  const { id } = await send('/ops?t=Größe&tags=a,b&p=5', 'One');
  await send('/ops?t=Other&tags=a', 'Two');
  for (const [query, texts] of Object.entries({
    [`id=${id}`]: ['One'],
    'm=Two': ['Two'],
    'message=Tw': [],
    'title=Größe': ['One'],
    'priority=urgent,3': ['One', 'Two'],
    'p=3': ['Two'],
    'tags=a': ['One', 'Two'],
    'ta=b,+a': ['One'],
  })) {
    expect((await poll(reader, `/ops/json?${query}`)).texts, query).toEqual(texts);
  }
  expect((await poll(reader, '/ops/json', { 'x-tags': 'b', priority: 'u=1, i' })).texts).toEqual(['One']);
});

it('gives what is delayed when it falls due, and before that only if asked', async () => {
  const { reader, send, skipAhead } = await setUp();
  await send('/ops?delay=1h', 'Later');
  await send('/other?delay=1h', 'Elsewhere');
  const heard = await hear(reader, '/ops/json?since=all');
  await send('/ops', 'Now');
  expect((await poll(reader, '/ops/json?sched=1')).texts).toEqual(['Now', 'Later']);
  const early = await hear(reader, '/ops/json?sched=1');
  await expect.poll(() => early.events.map(({ event }) => event)).toEqual(['open', 'message', 'keepalive']);
  await send('/ops', 'Between');
  await skipAhead(3_600_000);
  await expect.poll(() => heard.texts).toEqual(['Now', 'Between', 'Later']);
  expect((await poll(reader, `/ops/json?since=${early.events[2].id}`)).texts).toEqual(['Between', 'Later']);
});

it('tells of an update, a clear and a withdrawal, but not of what its user does in the inbox', async () => {
  const { ada, reader, send } = await setUp();
  const heard = await hear(reader, '/ops/json');
  const told = () => heard.events.slice(1).map(({ event, sequence_id }) => `${event} ${sequence_id}`);
  await send('/ops/job', 'Started');
  await expect.poll(told).toHaveLength(1);
  const { id } = await send('/ops/job', 'Done');
  await ada.setState(id, 'handled');
  const cleared = (await ada.call('PUT', '/ops/job/clear')).json;
  const typo = await send('/ops', 'Typo');
  await expect.poll(told).toHaveLength(4);
  await ada.call('DELETE', `/api/notifications/${typo.id}`);

  await expect
    .poll(told)
    .toEqual([
      'message job',
      'message job',
      'message_clear job',
      'message undefined',
      `message_delete ${typo.id}`,
    ]);
  const last = heard.events.at(-1);
  for (const since of [cleared.id, heard.events[3].id, typo.id])
    expect((await poll(reader, `/ops/json?since=${since}`)).events).toEqual([last]);
  expect((await poll(reader, '/ops/json')).texts).toEqual(['Done']);
});

it('gives a picture as an attachment, and a lone title as the raw line', async () => {
  const { ada, reader } = await setUp();
  await ada.publish({ topic: 'door', title: 'Ring', image: 'https://example.com/cam/door.jpg' });
  expect((await poll(reader, '/door/json')).events).toMatchObject([
    { attachment: { name: 'door.jpg', url: 'https://example.com/cam/door.jpg' } },
  ]);
  expect((await poll(reader, '/door/raw')).lines).toEqual(['Ring']);
});

it("keeps a line short enough for ntfy's command line, and only for that", async () => {
  const { reader, send } = await setUp();
  const text = '"'.repeat(40_000);
  await send('/ops', text);
  expect((await poll(reader, '/ops/json')).texts).toEqual([text]);
  const { lines, texts } = await poll(reader, '/ops/json', { 'user-agent': 'Go-http-client/1.1' });
  expect([lines[0].length < 65_536, texts]).toEqual([true, [expect.stringContaining('[…]')]]);
});

it('keeps a quiet stream alive, and drops a WebSocket that no longer answers', async () => {
  fake('setInterval', 'clearInterval');
  const { url, reader, headers } = await setUp();
  const json = await hear(reader, '/ops/json');
  const [alive, dead] = await Promise.all(
    [true, false].map((autoPong) => hearSocket(`${url}/ops/ws`, { headers, autoPong })),
  );
  for (const lines of [2, 3]) {
    vi.advanceTimersByTime(KEEP_ALIVE_MS);
    await Promise.all([alive, dead].map(({ socket }) => once(socket, 'ping')));
    // Frames arrive in order, so the answer to this one says that the server has the pong.
    alive.socket.ping();
    await once(alive.socket, 'pong');
    await expect.poll(() => json.lines).toHaveLength(lines);
  }
  expect(json.events.map(({ event }) => event)).toEqual(['open', 'keepalive', 'keepalive']);

  vi.advanceTimersByTime(KEEP_ALIVE_MS);
  await once(alive.socket, 'ping');
  await expect.poll(() => dead.isOver).toBe(true);
  expect([alive.isOver, alive.lines.length]).toEqual([false, 1]);
});

it.each(['json', 'ws'])('cuts off a reader of %s that takes nothing, and frees its place', async (format) => {
  const { url, ada, reader } = await setUp({ maxStreams: '1' });
  await ada.publishMany(400, { topic: 'ops', body: 'x'.repeat(60_000) });
  fake('setTimeout', 'clearTimeout');
  const stalled = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});
  onTestFinished(() => void stalled.destroy());
  const upgrade = `connection: upgrade\r\nupgrade: websocket\r\nsec-websocket-version: 13\r\nsec-websocket-key: ${'A'.repeat(22)}==\r\n`;
  stalled.write(
    `GET /ops/${format}?since=all HTTP/1.1\r\nhost: x\r\nauthorization: Bearer ${reader.token}\r\n${format === 'ws' ? upgrade : ''}\r\n`,
  );
  await once(stalled, 'readable');
  const another = async () =>
    (await curl(['--oauth2-bearer', reader.token, `${url}/none/json?poll=1`])).status;
  expect(await another()).toBe(429);

  do vi.advanceTimersByTime(30_000);
  while ((await another()) === 429);
  await once(stalled.resume(), 'close');
  expect(stalled.bytesRead).toBeLessThan(400 * 60_000);
});

it('still takes the body of a publish that offers an upgrade to HTTP/2', async () => {
  const { url, ada, reader, headers } = await setUp();
  await hearSocket(`${url}/ops/ws`, { headers });
  await curl(['--http2', '--oauth2-bearer', reader.token, '-d', 'Hello', `${url}/ops`]);
  expect(await ada.list()).toMatchObject([{ body: 'Hello' }]);
});

it('goes on after a listener has sent a frame, and ends every stream when the server stops', async () => {
  const { url, reader, send, headers, stop } = await setUp();
  const [json, ws] = [await hear(reader, '/ops/json'), await hearSocket(`${url}/ops/ws`, { headers })];
  ws.socket.send('ping');
  ws.socket.ping();
  await once(ws.socket, 'pong');
  await send('/ops', 'Still there');
  await expect.poll(() => ws.texts).toEqual(['Still there']);
  const [[code]] = await Promise.all([once(ws.socket, 'close'), stop()]);
  expect(code).toBe(1000);
  await expect.poll(() => json.isOver).toBe(true);
});
