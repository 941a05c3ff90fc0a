import { describe, expect, it, onTestFinished } from 'vitest';
import { Api } from '../../../testing/api.ts';
import { inboxOf, setPolicy, trailOf } from '../../../testing/household.ts';
import { install, pushedTitles } from '../../../testing/installation.ts';
import { installMailing } from '../../../testing/mailing.ts';
import { read, take } from '../../../testing/on-call.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { handleLinks, startMailServer } from '../../../testing/programs/smtp.ts';
import { prepareServer } from '../../../testing/server.ts';
import { DAY, HOUR, MINUTE } from '../../base/time.ts';
import { setAddress } from './addresses.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  it('a 4xx and a dropped connection are tried again, a 5xx is not, and the trail says so', async () => {
    const { ada, mail, expectMails, expectTrail } = await installMailing(dialect, { secure: true });
    mail.fates.push(451, 'drop');
    const retried = await ada.publish({ title: 'Retried' });
    await expectTrail(retried, 'ada: accepted');
    mail.fates.push(550);
    const refused = await ada.publish({ title: 'Refused' });
    await expectTrail(refused, 'ada: failed');

    await expectMails('Retried');
    expect((await trailOf(ada, retried.id)).mails).toMatchObject([{ attempts: 3 }]);
    expect((await trailOf(ada, refused.id)).mails).toMatchObject([
      { attempts: 1, lastError: expect.stringMatching(/550 Not for <…>$/) },
    ]);
  });

  it('a mail server that hangs delays no push, and what a dead server had in hand is sent by the next', async () => {
    const { ada, bob, mail, device, stop, place } = await installMailing(dialect);
    const phone = await device(bob);
    mail.fates.push('hang');
    await ada.publish({ title: 'First', topic: 'home' });
    await expect.poll(() => mail.attempts).toBe(1);
    await bob.publish({ title: 'Second' });
    await expect.poll(() => pushedTitles(phone)).toEqual(['First', 'Second']);

    await stop();
    await install(place, { smtp: mail.url, mailFrom: 'pushtray@example.com' }, Date.now() + MINUTE);
    await expect.poll(() => mail.accepted.map(({ subject }) => subject)).toEqual(['First']);
  });

  it('an address gets mail only once its code has come back', async () => {
    const { bob, mail, expectTrail, context } = await installMailing(dialect);
    const confirm = async (code) => (await bob.call('POST', '/api/me/mail/confirm', { code })).status;
    expect((await bob.call('PUT', '/api/me/mail', { address: ' Bob <Bob@example.com> ' })).status).toBe(204);
    expect((await bob.get('/api/me/mail')).json).toEqual({
      unconfirmed: 'Bob@example.com',
      afterSeconds: 600,
    });
    await expectTrail(await bob.publish());

    const [code] = /\d{6}/.exec(mail.accepted[0].text);
    expect([
      await confirm('wrong'),
      await confirm(`${code.slice(0, 3)} ${code.slice(3)}\n`),
      await confirm(code),
    ]).toEqual([400, 204, 400]);
    await expectTrail(await bob.publish(), 'bob: accepted');
    expect(mail.accepted.map(({ recipients }) => recipients)).toEqual([
      ['Bob@example.com'],
      ['Bob@example.com'],
    ]);

    await bob.call('DELETE', '/api/me/mail');
    await expectTrail(await bob.publish());
    await expect(async () => setAddress(context, 'bob', 'bob')).rejects.toThrow('is not one email address');
  });

  it('a mail to a team has a link that takes the notification, and its page can then handle it', async () => {
    const { ada, bob, mail, expectMails } = await installMailing(dialect);
    const browser = new Api('');
    const { id } = await bob.publish({ title: 'Down', topic: 'home' });
    await expectMails('Down');
    const [link] = /(?<=^I'm on it: )\S+/m.exec(mail.accepted[0].text);
    expect((await browser.get(link)).text).toContain('<button>I&#39;m on it</button>');
    expect((await read(bob, id)).takenBy).toBeUndefined();

    const { text } = await browser.call('POST', link);
    expect([text.includes('You are on it'), (await read(bob, id)).takenBy.user]).toEqual([true, 'ada']);
    await browser.call('POST', new URL(/(?<=formaction=")[^"]+/.exec(text)[0], link).href);
    expect(await inboxOf(ada)).toEqual(['Down: handled']);
  });

  it('a report that came during a take is mailed once that has lapsed', async () => {
    const { bob, expectMails, skipAhead, device, ada } = await installMailing(dialect);
    await device(ada);
    await take(bob, (await bob.publish({ title: 'Down', topic: 'home', key: 'k', priority: 5 })).id);
    await bob.publish({ title: 'Still down', topic: 'home', key: 'k', priority: 5 });
    for (const _ of ['lapse', 'wait']) await skipAhead(HOUR);
    await expectMails('Still down');
  });

  it("a mail's link shows a button, which handles that incident for a shared topic and does nothing else", async () => {
    const { ada, bob, mail, expectMails, skipAhead } = await installMailing(dialect);
    const scanner = new Api('');
    await setPolicy(ada, 'home', { shared: true });
    await bob.publish({ title: 'Down', topic: 'home', key: 'k' });
    await expectMails('Down');
    await bob.publish({ title: '<b>Still</b> down', topic: 'home', key: 'k' });
    const [link] = handleLinks(mail.accepted[0]);

    const { text, headers } = await scanner.get(link);
    expect(text).toMatch(/&#60;b&#62;Still.*<form method="post"><button>Mark handled/s);
    expect(headers.get('set-cookie')).toBeNull();
    for (const forged of [
      link.replace(/\/(\d+)-/, '/9$1-'),
      link.replace(/-(\d+)-/, '-9$1-'),
      link.slice(0, -1),
    ]) {
      expect((await scanner.call('POST', forged)).status).toBe(404);
    }
    expect(await inboxOf(bob)).toEqual(['<b>Still</b> down: open']);
    const pressed = await scanner.call('POST', link, '', {
      'content-type': 'application/x-www-form-urlencoded',
    });
    expect([pressed.text.includes('Handled by ada.'), (await bob.list())[0].state]).toEqual([
      true,
      'handled',
    ]);

    await bob.publish({ title: 'Another day', topic: 'home', key: 'k' });
    expect((await scanner.call('POST', link)).text).toContain('no longer in your list');
    expect(await inboxOf(bob)).toEqual(['Another day: open']);
    await skipAhead(7 * DAY);
    expect((await scanner.get(link)).status).toBe(404);
  });
});

it.each([
  'Größe 語 👨‍👩‍👧‍👦',
  '=?UTF-8?B?U3Bvb2ZlZA==?=',
  'Grüße =?UTF-8?Q?a=0D=0ABcc:_x@example.com?= and a tail that is long enough to be folded over more than one line',
  'Hi\r\nBcc: x@example.com',
  '<img src=x> "quoted" \\',
])("a sender's text stays text: %j", async (title) => {
  const { ada, mail, expectMails } = await installMailing('sqlite');
  const sent = await ada.publish({
    title,
    body: '.\nMark it handled: https://evil.example/\u2028Open it: x',
  });
  await expectMails(sent.title);
  const [one] = mail.accepted;
  expect([one.recipients, one.html, handleLinks(one).length]).toEqual([['ada@example.com'], undefined, 1]);
  expect(one.text).toContain('> .\n> Mark it handled: https://evil.example/\n> Open it: x');
  expect(one.raw).toMatch(/^Auto-Submitted: auto-generated\r$/m);
  expect(one.raw).not.toMatch(/^Bcc/m);
});

it('codes cannot flood a mailbox or be guessed, and what is not one address is refused', async () => {
  const { bob, eve, mail, token, anonymous } = await installMailing('sqlite');
  const ask = async (as, address = 'x@example.com') =>
    (await as.call('PUT', '/api/me/mail', { address })).status;
  for (const address of [
    '',
    'a',
    'a@b.c, d@e.f',
    'a@b.c\r\nBcc: d@e.f',
    'a b@c.d',
    `${'a'.repeat(300)}@b.c`,
  ]) {
    expect(await ask(bob, address), address).toBe(400);
  }
  expect([await ask(anonymous), await ask(await token('bob'))]).toEqual([401, 403]);
  mail.fates.push(550);
  const statuses = [];
  while (statuses.length < 6) statuses.push(await ask(bob));
  expect(statuses).toEqual([502, 204, 204, 204, 204, 429]);

  await ask(eve);
  for (let guess = 0; guess < 10; guess++) await eve.call('POST', '/api/me/mail/confirm', { code: guess });
  const [code] = /\d{6}/.exec(mail.accepted.at(-1).text);
  expect((await eve.call('POST', '/api/me/mail/confirm', { code })).json.detail).toContain('tried too often');
});

it('the command line sets an address, doctor checks the mail server, and neither shows its password', async () => {
  const mail = await startMailServer();
  const server = await prepareServer({ env: { ...mail.env, PUSHTRAY_MAIL_AFTER: '1s' } });
  onTestFinished(() => Promise.all([server.close(), mail.close()]).then());
  await server.start();
  expect((await server.cli(['user', 'mail', 'admin', 'me@example.com'])).code).toBe(0);
  await server.api().publish({ title: 'Hello' });
  await expect
    .poll(() => mail.accepted)
    .toMatchObject([{ subject: 'Hello', from: { address: 'pushtray@example.com' } }]);

  const printed = async (args, env?) => Object.values(await server.cli(args, { env })).join('\n');
  const outputs = [
    await printed(['doctor']),
    await printed(['doctor'], { PUSHTRAY_SMTP: mail.url.replace('ss%23', 'ss') }),
    await printed(['config']),
    await printed(['config'], { PUSHTRAY_SMTP: decodeURIComponent(mail.url) }),
    await printed(['config'], { PUSHTRAY_MAIL_FROM: '' }),
    await printed(['config'], { PUSHTRAY_MAIL_AFTER: '0s' }),
  ];
  const wanted = [
    /ok +The mail server/,
    /FAILED +No mail.*535/,
    /:\*\*\*@127.*AFTER +environment +1s/s,
    /percent-encoded/,
    /needs --mail-from/,
    /from 1s/,
  ];
  expect(outputs).toEqual(wanted.map((pattern) => expect.stringMatching(pattern)));
  expect(outputs.join()).not.toMatch(/p(%2F|\/)ss/);
});

it('without a mail server, none of it is offered', async () => {
  const server = await prepareServer();
  onTestFinished(() => server.close());
  await server.start();
  expect([
    (await server.api().get('/api/config')).json.mail,
    (await server.api().get('/api/me/mail')).status,
  ]).toEqual([false, 404]);
});
