import { expect, it } from 'vitest';
import { openHook } from '../../../testing/webhooks.ts';

it('answers 204 with nothing, or the message if it is asked to wait', async () => {
  const { post } = await openHook('discord');
  expect(await post({ content: 'Hi' })).toMatchObject({ status: 204, text: '' });
  expect(await post('content=Hi', { query: 'wait=false' })).toMatchObject({ status: 204 });
  expect(await post({ content: 'Hi' }, { query: 'wait=true' })).toMatchObject({
    status: 200,
    json: { id: expect.stringMatching(/^\d+$/), content: 'Hi', author: { bot: true } },
  });
});

it('makes one notification of the content and its embeds', async () => {
  const { deliver } = await openHook('discord');
  const embed = {
    author: { name: 'Sonarr' },
    title: '**Episode** grabbed',
    url: 'https://tv.example/1',
    description: 'At <t:1800000000:R> <:fire:123> ||secret||\n```yaml\nsize: <t:1>```',
    fields: [
      { name: 'Quality', value: '1080p', inline: true },
      { name: '\u200b', value: '\u200b' },
    ],
    image: { url: 'https://tv.example/a.png' },
    thumbnail: { url: 'https://tv.example/b.png' },
    color: 16711680,
  };
  const components = [
    { type: 1, components: [{ type: 2, style: 5, label: 'Queue', url: 'https://tv.example/q' }] },
  ];
  expect(
    await deliver({
      content: '<@&42> look',
      username: 'Bot',
      embeds: [embed, { title: 'More' }],
      components,
    }),
  ).toMatchObject({
    title: 'Episode grabbed',
    body: '@42 look\n\nAt 2027-01-15 08:00 UTC 🔥 secret\n\n```\nsize: <t:1>\n```\n\n**Quality:** 1080p\n\nSonarr\n\n**More**',
    markdown: true,
    url: 'https://tv.example/1',
    image: 'https://tv.example/a.png',
    icon: 'https://tv.example/b.png',
    actions: [{ label: 'Queue' }],
  });
});

it("keeps the first file, also under an empty field name as Grafana's, and notes the others", async () => {
  const { ada, deliver } = await openHook('discord');
  const form = new FormData();
  form.append('', new Blob(['first']), 'graph.png');
  form.append(
    'payload_json',
    JSON.stringify({ embeds: [{ title: 'Alert', image: { url: 'attachment://graph.png' } }] }),
  );
  form.append('files[1]', new Blob(['second']), 'other.png');
  const { title, file, image, leftOut } = await deliver(form);
  expect([title, file.name, image]).toEqual(['Alert', 'graph.png', undefined]);
  expect((await ada.get(`/${file.url}`)).text).toBe('first');
  expect(leftOut).toEqual([{ field: 'file', reason: expect.stringContaining('"other.png"') }]);
});

it('keeps a poll that stands beside a text', async () => {
  const { deliver } = await openHook('discord');
  const answers = ['Now', 'Tonight'].map((text) => ({ poll_media: { text } }));
  expect(
    await deliver({ content: 'An update is ready', poll: { question: { text: 'Restart?' }, answers } }),
  ).toMatchObject({
    body: 'An update is ready\n\nRestart?\n- Now\n- Tonight',
  });
});

it('delivers a file alone, and a text whose file does not fit', async () => {
  const form = new FormData();
  form.append('file', new Blob(['text']), 'log.txt');
  expect(await (await openHook('discord')).deliver(form)).toMatchObject({ title: 'log.txt' });
  const { deliver } = await openHook('discord', { fileQuotaMib: '0' });
  expect(await deliver(form)).toMatchObject({ leftOut: [{ field: 'file' }] });
  form.append('content', 'See the log');
  expect(await deliver(form)).toMatchObject({
    body: 'See the log',
    leftOut: [{ field: 'file' }],
  });
});

it("refuses with Discord's codes", async () => {
  const { anonymous, post } = await openHook('discord', { rateLimit: '1' });
  const replies = [await anonymous.call('POST', '/api/webhooks/discord/wrong', { content: 'Hi' })];
  replies.push(await post({ username: 'Bot', embeds: [] }), await post('{"content'));
  expect(replies.map(({ status, json }) => [status, json.code])).toEqual([
    [401, 50027],
    [400, 50006],
    [400, 50109],
  ]);
  await expect.poll(() => post({ content: 'Hi' })).toMatchObject({ status: 429, json: { retry_after: 1 } });
});
