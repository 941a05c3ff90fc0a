// A topic's rules, from an opened notification to the alarm that they close.
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, openAt, rows } from '../testing/browser/journeys.ts';
import { makeTopic, setRole, setRules } from '../testing/household.ts';

const rule = (page, number) => page.getByRole('group', { name: `Rule ${number}` });
const preview = (page) => page.getByRole('list', { name: 'What they would have done' });
const stored = async (server) => (await server.api().get('/api/topics/ops/rules')).json.rules;

test.use({ serviceWorkers: 'block' });

test('a rule starts from a notification, shows what it would do, and says what it has done', async ({
  page,
  server,
}) => {
  const api = server.api();
  const { id } = await api.publish({ topic: 'ops', title: 'Connection failed <b>nginx</b>', key: 'first' });
  await api.publish({ topic: 'ops', body: 'Connection succeeded web\nAt noon' });
  await openAt(page, server, `#/n/${id}`);
  await page.getByRole('link', { name: 'Make a rule from this' }).click();
  await expect(page.getByLabel('If the title is')).toHaveValue('Connection failed <b>nginx</b>');
  await page.getByLabel('If the title is').fill('connection failed *');
  await page.getByLabel('Priority').selectOption('Urgent');
  await page.getByLabel('Key', { exact: true }).fill('{2}');
  await expect(page.getByRole('alert')).toHaveText('Rule 1 has {2} in its key, but no such * in its text.');
  await page.getByLabel('Key', { exact: true }).fill('monit-{1}');
  await api.publish({ topic: 'ops', title: 'Replaced meanwhile', key: 'first' });
  await api.publish({ topic: 'ops', title: 'Connection failed db' });

  await button(page, 'Add a rule').click();
  await rule(page, 2).getByLabel('If the title is').fill('connection succeeded *');
  await rule(page, 2).getByLabel('Key', { exact: true }).fill('monit-{1}');
  await rule(page, 2).getByLabel('It is a recovery').check();
  await expect(preview(page).getByRole('listitem')).toHaveText([
    'Connection failed dbRule 1 · Urgent · Key “monit-db”',
    'Replaced meanwhileNo rule matches',
    'Connection succeeded webRule 2 · Key “monit-web” · Resolved',
  ]);
  await button(page, 'Save').dblclick();
  await expect(page.getByRole('heading', { name: 'Replaced meanwhile' })).toBeVisible();

  await api.publish({ topic: 'ops', title: 'Connection failed mail' });
  await rows(page, 'Connection failed mail').getByRole('link').click();
  await expect(page.getByRole('article')).toContainText(
    'Changed by the rule “connection failed *”. Its sender’s priority: Normal.',
  );
  await api.publish({ topic: 'ops', title: 'Connection succeeded mail' });
  await expect(rows(page, 'Connection failed mail')).toHaveCount(0);
});

test('rules are ordered and removed one a press, and are kept while the server is away', async ({
  page,
  server,
}) => {
  await makeTopic(server.api(), 'ops');
  await server.addToken('admin', { name: 'Monit' });
  const [a, b, c, d] = [...'abcd'].map((match) => ({ match, token: 'Monit', set: { handled: true } }));
  await setRules(server.api(), 'ops', [a, b, c, d]);
  await openAt(page, server, '#/settings/topics');
  await button(page, 'Rules in ops').click();
  await button(page, 'Remove rule 1').dblclick({ delay: 60 });
  await button(page, 'Move rule 3 up').dblclick({ delay: 60 });

  await page.context().setOffline(true);
  await button(page, 'Save').click();
  await expect(page.locator('form').getByRole('alert')).toBeVisible();
  await page.context().setOffline(false);
  await button(page, 'Save').click();
  await expect(page.getByText('The rules are saved')).toBeVisible();
  expect(await stored(server)).toEqual([b, d, c]);
});

test('a member sees which rule listed something as handled, and is offered none', async ({
  page,
  server,
}) => {
  const bea = await server.addUser('bea');
  await makeTopic(server.api(), 'ops');
  await setRole(server.api(), 'ops', 'bea', 'writer');
  await setRules(server.api(), 'ops', [{ match: 'cron *', set: { handled: true } }]);
  const { id } = await server.api().publish({ topic: 'ops', title: 'Cron <root@nas>' });
  await openAt(page, server, `#/n/${id}`, bea);
  await expect(page.getByRole('article')).toContainText('Listed as handled by the rule “cron *”.');
  await page.getByText('History', { exact: true }).click();
  await expect(page.getByText('A rule listed it as handled')).toBeVisible();
  await expect(page.getByRole('link', { name: 'Make a rule from this' })).toHaveCount(0);
});
