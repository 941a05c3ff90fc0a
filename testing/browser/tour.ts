import type { Page } from '@playwright/test';
import { languageOf } from '../../server/base/language.ts';
import type { Translate } from '../../src/protocol/language.ts';
import { FLOOD } from './samples.ts';
import { ALARM, makeTeam, removeTeam } from './team.ts';

type Words = string | RegExp;
/** How to reach a screen, and a text that shows it is ready. */
type Screen = [reach: () => Promise<unknown>, ready: Words];

const ANY = '§';

/** A text in which `ANY` stands for anything or nothing, such as the marks around a name in Arabic. */
function like(text: string): RegExp {
  return new RegExp(text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&').replaceAll(ANY, '.*'));
}

export async function open(page: Page, path: string, ...buttons: Words[]): Promise<void> {
  await page.evaluate((hash) => location.assign(hash), path);
  for (const name of buttons) await page.getByRole('button', { name, exact: true }).first().click();
}

/** Of a signed-in page that holds the samples, at a server with mail. */
function screensOf(page: Page, t: Translate): Record<string, Screen> {
  const at =
    (path: string, ...buttons: Words[]) =>
    () =>
      open(page, path, ...buttons);
  const press = (name: Words) => page.getByRole('button', { name, exact: true }).click();
  const field = (name: string) => page.getByLabel(name, { exact: true });
  const ofHome = (text: string): RegExp => like(t(text, { topic: `${ANY}home${ANY}` }));
  const oneResult = t('{count, plural, one {# result} other {# results}}', { count: 1 });
  return {
    list: [at('#/'), 'Disk almost full'],
    detail: [
      async () => {
        await page.getByRole('link', { name: /Release 4.2/ }).click();
        await page.getByText(t('History'), { exact: true }).click();
        await page.getByRole('cell', { name: 'Healthy' }).waitFor();
      },
      t('No device had alerts on'),
    ],
    mute: [() => press(like(t('Mute {topic}', { topic: ANY }))), t('Alerts')],
    snooze: [() => press(t('Snooze')), t('In an hour')],
    copies: [
      async () => {
        await open(page, '#/');
        await page.getByRole('link', { name: FLOOD.title }).click();
        await page
          .getByRole('list', { name: t('Copies') })
          .getByRole('link')
          .first()
          .waitFor();
      },
      t('Show older copies'),
    ],
    found: [at('#/all?q=md0'), oneResult],
    log: [() => page.getByRole('link', { name: /Disk almost/ }).click(), t('Monospace')],
    urgent: [at('#/', like(`${t('Urgent')} ${ANY}`)), oneResult],
    selecting: [at('#/all', t('Filters'), t('Select')), t('Select all')],
    empty: [at('#/snoozed'), t('Nothing snoozed')],
    deleted: [at('#/deleted'), t('What you delete can be restored here for 30 days.')],
    'send-later': [at('#/compose', t('Send later')), t('Send at')],
    compose: [() => press(t('No delay')), t('Send later')],
    'new-topic': [
      () =>
        field(t('Topic'))
          .fill('garden')
          .then(() => press(t('Send'))),
      t('Make it and send'),
    ],
    waiting: [at('#/waiting'), t('Nothing is waiting')],
    'new-check': [
      async () => {
        await press(t('New check'));
        await field(t('How often it runs')).selectOption(t('By a cron schedule'));
        await page.getByText(t('More'), { exact: true }).click();
      },
      /03:30/,
    ],
    check: [
      async () => {
        await press(t('New check'));
        await field(t('Name')).fill(t('Nightly backup'));
        await press(t('Make'));
        const [address] = /http\S+(?=\/\$)/.exec(await page.getByText(/^; curl/).innerText()) ?? [];
        for (const suffix of ['/start', ''])
          await page.request.post(address + suffix, {
            data: suffix ? 'Copying /home' : 'Archive name: nas-1',
          });
        await open(page, '#/waiting');
        await page
          .getByRole('link', { name: t('Nightly backup') })
          .last()
          .click();
      },
      t('Last run'),
    ],
    checks: [at('#/waiting'), t('On time')],
    'first-alerts': [at('#/first-alerts'), t('Go to your list')],
    guide: [at('#/guide', t('Send a test')), t('The server stored a notification')],
    settings: [at('#/settings'), t('Accounts and invitations')],
    language: [
      at('#/settings/language'),
      t('All but English were translated by a language model, and may have mistakes.'),
    ],
    topics: [at('#/settings/topics'), t('Alert for')],
    members: [
      at('#/settings/topics', ofHome('Members of {topic}')),
      t('There is nobody else to add. An admin can invite more people.'),
    ],
    policy: [
      at('#/settings/topics', ofHome('Handling in {topic}'), t('Add a step'), t('Add a step')),
      t('with nobody handling it, alert'),
    ],
    rules: [
      async () => {
        await open(page, '#/settings/topics', ofHome('Rules in {topic}'), t('Add a rule'));
        await field(t('If the title is')).fill('* finished');
        await field(t('Key')).fill('{1}');
      },
      like(t('Key “{key}”', { key: ANY })),
    ],
    'quiet-hours': [at('#/settings/quiet-hours'), t('Time zone')],
    mail: [at('#/settings/mail'), t('Send a code')],
    'new-channel': [at('#/settings/channels', t('New channel')), t('User key')],
    channels: [
      async () => {
        await press(t('New channel'));
        await field(t('Service')).selectOption('webhook');
        await field(t('Address')).fill('https://hooks.example.com/pushtray');
        await press(t('Add'));
      },
      t('Copy it now: it is never shown again.'),
    ],
    pairing: [
      async () => {
        // Nothing that the later screens send is to go to the webhook.
        await press(like(t('Remove {name}', { name: ANY })));
        await press(t('Remove'));
        await page.getByRole('dialog').waitFor({ state: 'hidden' });
        await open(page, '#/settings/devices', t('Pair a device'));
      },
      /^\w{4}-\w{4}$/,
    ],
    'new-token': [at('#/settings/tokens', t('New token')), t('It may')],
    tokens: [
      async () => {
        await open(page, '#/settings/tokens', t('New token'));
        await field(t('Name')).fill(t('Nightly backup'));
        await press(t('Create'));
      },
      t('Copy it now: it is never shown again.'),
    ],
    webhook: [
      () => field(t('Use it with')).selectOption(t('A sender for Discord')),
      t('Enter it where the sender asks for a Discord webhook.'),
    ],
    account: [at('#/settings/account'), t('Change password')],
    password: [at('#/settings/account', t('Change password')), t('New password')],
    pair: [at('#/pair/ABCD-2345'), t('Back to the list')],
    users: [at('#/settings/users', t('New user')), t('First password')],
    invite: [at('#/settings/users', t('Invite someone')), t('Your own inbox')],
    team: [() => makeTeam(page).then(at('#/?topic=ops')), ALARM],
    untaken: [() => page.getByRole('link', { name: /Certificate ends/ }).click(), t("I'm on it")],
    taken: [
      async () => {
        await open(page, '#/?topic=ops');
        await page.getByRole('link', { name: ALARM }).click();
        await page.getByText(t('History'), { exact: true }).click();
      },
      t('Someone else was on duty'),
    ],
    extend: [
      () => press(t('Take over')).then(() => press(t('Extend, or add a note'))),
      t('Note for the others'),
    ],
    rota: [
      at('#/settings/topics', like(t('Handling in {topic}', { topic: `${ANY}ops${ANY}` }))),
      t('Each turn lasts'),
    ],
    'on-call': [at('#/on-call?topic=ops'), t('On duty')],
    review: [() => page.getByText(t('The noisiest')).scrollIntoViewIfNeeded(), t('Median time to take')],
    away: [() => press(t('I am away')), t('From now, for')],
    join: [
      async () => {
        await removeTeam(page);
        await open(page, '#/settings/users', t('Invite someone'), t('Make the link'));
        await open(page, new URL(await page.getByText(/#\/join/).innerText()).hash);
      },
      t('Username'),
    ],
  };
}

/** Yields the name of each screen while it is shown and at rest. `locale` is the page's. */
export async function* tour(page: Page, locale = 'en'): AsyncGenerator<string> {
  for (const [name, [reach, ready]] of Object.entries(screensOf(page, languageOf(locale).t))) {
    await reach();
    await page.getByText(ready).filter({ visible: true }).first().waitFor();
    await page.evaluate(() => Promise.allSettled(document.getAnimations().map(({ finished }) => finished)));
    yield name;
    if (await page.getByRole('dialog').isVisible()) await page.keyboard.press('Escape');
  }
}
