import { expect, it } from 'vitest';
import { install } from '../../../testing/installation.ts';

const BROKEN = '{"host": "db1", "text": "said "full""}';

it('a template that cannot read its data delivers the text, under what it can fill in', async () => {
  const ada = await (await install()).user('ada');
  for (const [path, body, title, text] of [
    ['/ops?tpl=1&t={{.host}}&m={{.text}}&p={{.level}}', BROKEN, '', BROKEN],
    ['/ops?tpl=1&t=Disk&m=See:', 'not JSON', 'Disk', 'See:\n\nnot JSON'],
    ['/ops?template=alertmanager&t=Prod', BROKEN, 'Prod', BROKEN],
    ['/ops?template=grafana', '{"hello": 1}', '', '{"hello": 1}'],
    ['/?tpl=1&m={{.text}}', { topic: 'ops', title: 'On {{.topic}}', message: BROKEN }, 'On ops', BROKEN],
    ['/?tpl=1&m={{.text}}', { topic: 'ops', title: '{{.host}}', message: '{host=db1}' }, '', '{host=db1}'],
    ['/?tpl=1&t={{.host}}', { topic: 'ops', message: '[1, 2' }, '', '[1, 2'],
  ]) {
    const { status, text: answer } = await ada.call('POST', path, body);
    expect(status, answer).toBe(200);
    expect((await ada.list())[0], path).toMatchObject({
      ...{ title, body: text, priority: 3 },
      leftOut: [{ field: 'template' }],
    });
  }
});

it.each(['yes', 'alertmanager'])('the template %s refuses a request with no data', async (name) => {
  const ada = await (await install()).user('ada');
  expect((await ada.call('POST', `/ops?tpl=${name}&m={{.text}}`, ' ')).json).toMatchObject({ code: 40042 });
});
