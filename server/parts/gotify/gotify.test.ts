import { expect, it } from 'vitest';
import { install } from '../../../testing/installation.ts';
import { curl } from '../../../testing/programs/curl.ts';

async function setUp() {
  const site = await install();
  const ada = await site.user('ada');
  return { ...site, ada, script: await site.token('ada', { topic: 'ops' }) };
}

it('takes its three kinds of body and its three places for a token', async () => {
  const { url, ada, script } = await setUp();
  for (const args of [
    ['-F', 'title=Hi', '-F', 'message=There', '-F', 'priority=8', `${url}/message?token=${script.token}`],
    ['-H', `X-Gotify-Key: ${script.token}`, '-d', 'title=Hi&message=There', `${url}//message?priority=8`],
    [
      '--oauth2-bearer',
      script.token,
      '--json',
      '{"title":"Hi","message":"There","priority":8}',
      `${url}/message`,
    ],
  ]) {
    const reply = await curl(args);
    const numbers = { id: expect.any(Number), appid: expect.any(Number), priority: 8 };
    expect([reply.status, reply.json()]).toEqual([
      200,
      { ...numbers, title: 'Hi', message: 'There', date: expect.any(String) },
    ]);
  }
  expect(await ada.list()).toMatchObject(
    Array(3).fill({ topic: 'ops', title: 'Hi', body: 'There', priority: 4 }),
  );
});

it('reads the extras, and puts its priorities on our scale', async () => {
  const { ada, script } = await setUp();
  const extras = {
    'client::display': { contentType: 'text/markdown' },
    'client::notification': {
      click: { url: 'https://example.com/' },
      bigImageUrl: 'https://example.com/a.png',
    },
  };
  for (const priority of [0, 3, undefined, 9, 100]) {
    expect(
      (await script.call('POST', '/message', { title: '', message: 'Hi', priority, extras })).json.extras,
    ).toEqual(extras);
  }
  const list = await ada.list();
  expect(list.map(({ priority }) => priority)).toEqual([5, 4, 3, 2, 1]);
  expect(list[0]).toMatchObject({
    markdown: true,
    url: 'https://example.com/',
    image: 'https://example.com/a.png',
  });
});

it('refuses in its shape, credentials first', async () => {
  const { anonymous, script } = await setUp();
  expect((await anonymous.call('POST', '/message?token=Anothing', {})).json).toMatchObject({
    error: 'Unauthorized',
    errorCode: 401,
  });
  const { json } = await script.call('POST', '/message', { priority: 5 });
  expect(json).toEqual({ error: 'Bad Request', errorCode: 400, errorDescription: 'message is required.' });
});

it('tells anyone its version, as `gotify init` needs', async () => {
  const { anonymous } = await setUp();
  expect(Object.keys((await anonymous.get('/version')).json)).toEqual(['version', 'commit', 'buildDate']);
});
