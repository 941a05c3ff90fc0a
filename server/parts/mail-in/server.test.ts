import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { install } from '../../../testing/installation.ts';
import { run, temporaryFolder } from '../../../testing/machine.ts';
import { dial, openMailIn } from '../../../testing/mail-in.ts';
import { need } from '../../../testing/need.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { makeCertificate } from '../../../testing/programs/certificate.ts';
import { GUESSES } from '../../auth/guesses.ts';
import { revokeToken } from '../../auth/tokens.ts';
import { createSmtp } from '../mail/smtp.ts';

const HELLO = 'Subject: Hello\n\nThere';
const plain = (name, password) => `AUTH PLAIN ${btoa(`\0${name}\0${password}`)}`;
const swaks = (port, ...args) =>
  run(need('swaks'), ['--server', `127.0.0.1:${port}`, '--from', 'root@nas', '--helo', 'nas', ...args]);
const msmtp = (port, ...args) =>
  run(need('msmtp'), ['--host=127.0.0.1', `--port=${port}`, '--from=root', ...args], { input: HELLO });

it('takes mail from swaks and msmtp, with the token in the address or as the password', async () => {
  const { ada, mailPort, secret, log } = await openMailIn();
  const file = join(temporaryFolder('mail'), 'report.txt');
  writeFileSync(file, 'All of it');
  const login = ['--auth-user', 'camera', '--auth-password', secret];
  const outcomes = [
    await swaks(
      mailPort,
      '--to',
      `${secret}@any`,
      '--header',
      'Subject: Hello',
      '--body',
      'There',
      '--attach',
      `@${file}`,
    ),
    await swaks(mailPort, '--to', 'cameras@any', '--auth', 'LOGIN', ...login),
    await msmtp(mailPort, `cron+${secret}@push.example`),
    await msmtp(mailPort, '--auth=plain', '--user=nas', `--passwordeval=echo ${secret}`, 'nas@any'),
  ];
  expect(outcomes).toMatchObject(Array(4).fill({ code: 0 }));
  expect((await ada.list()).reverse()).toMatchObject([
    {
      topic: '@ada',
      title: 'Hello',
      body: 'There',
      file: { name: 'report.txt', size: 9 },
      tokenName: 'Test',
    },
    { topic: 'cameras' },
    { topic: 'cron', title: 'Hello', body: 'There' },
    { topic: 'nas' },
  ]);
  expect(log.join()).not.toContain(secret);
});

it('takes an address in any case, several of them, and any way to name the sender', async () => {
  const { ada, sender, secret } = await openMailIn();
  await ada.call('POST', '/api/topics', { name: 'Ops' });
  const to = [`ops+${secret}@any`.toLowerCase(), `nas+tk_${secret}@any`.toUpperCase(), `${secret}+ops@other`];
  expect(await sender.send(to, HELLO)).toMatch(/^250/);
  expect((await ada.list()).map(({ topic }) => topic)).toEqual(['NAS', 'Ops']);
  for (const from of ['<root>', 'root@nas', '<>', '<root@nas> AUTH=<>', 'NAS <a@b>']) {
    await sender.say('RSET');
    expect(await sender.say(`MAIL FROM:${from}`), from).toMatch(/^250/);
  }
});

it('relays nothing, takes nothing without a token, and keeps a token to its rights', async () => {
  const { ada, sender, token, secret, context } = await openMailIn();
  const scoped = (await token('ada', { topic: 'ops', name: 'Scoped' })).token;
  for (const to of ['someone@example.com', 'postmaster', 'ops+Anotokenatall00@any'])
    expect(await sender.send(to, HELLO)).toMatch(/^550 .*token/);
  expect(await sender.say(plain('ada', 'correct horse'))).toMatch(/^535/);
  expect(await sender.send(`other+${scoped}@any`, HELLO)).toBe('550 This token can publish only to "ops".');
  await expect
    .poll(async () => (await ada.get('/api/tokens')).json.tokens[1].lastRefusal)
    .toMatch(/only to "ops"/);

  expect(await sender.say(plain('camera', secret))).toMatch(/^235/);
  expect(await sender.say('RCPT TO:<ops@any>')).toMatch(/^250/);
  await sender.say('DATA');
  await revokeToken(context, secret);
  expect(await sender.say('Too late\r\n.')).toMatch(/^550/);
  expect(await ada.list()).toEqual([]);
});

it('never goes round in a circle with our own mail, its bounce or an automatic reply', async () => {
  const { ada, sender, secret, mailPort } = await openMailIn();
  const own = createSmtp({ smtp: `smtp://127.0.0.1:${mailPort}`, mailFrom: 'pushtray@example.com' });
  await expect(own.send(`${secret}@any`, { subject: 'Unhandled', text: 'Hi' })).rejects.toMatchObject({
    refused: 'text',
  });
  for (const mail of [
    `Auto-Submitted: auto-replied\n${HELLO}`,
    'Content-Type: multipart/report; boundary=b\n\n--b\nContent-Type: text/rfc822-headers\n\nX-Pushtray: 1\n--b--',
  ]) {
    expect(await sender.send(`${secret}@any`, mail)).toMatch(/^550 .*circle/);
  }
  expect(await ada.list()).toEqual([]);
});

describe.each(DIALECTS)('on %s', (dialect) => {
  it('lists a mail that is sent again once, through any server, but not a second event', async () => {
    const { ada, deliver, place, secret } = await openMailIn({}, dialect);
    const mail = (day, text) =>
      `Message-ID: <same@ups>\nDate: ${day} Dec 2026 10:00:00 +0000\nSubject: ${text}\n`;
    await deliver(mail(24, 'First'));
    const other = await dial((await install(place, { mailPort: '0' })).mailPort);
    expect(await other.send(`${secret}@any`, `Received: by relay\n${mail(24, 'First')}`)).toMatch(/^250/);
    for (const next of [mail(24, 'Other text'), mail(25, 'First'), 'Subject: No id\n', 'Subject: No id\n'])
      await deliver(next);
    expect((await ada.titles()).reverse()).toEqual(['First', 'Other text', 'First', 'No id', 'No id']);
  });
});

it('answers 451 while the database is full, and stores the retry', async () => {
  const { ada, sender, secret, context } = await openMailIn();
  const mail = `Message-ID: <1@nas>\nSubject: Long\n\n${'x'.repeat(60_000)}`;
  const allow = (pages) => context.db.write((tx) => tx.run(`pragma max_page_count = ${pages}`));
  await allow(1);
  expect(await sender.send(`${secret}@any`, mail)).toMatch(/^451 The database is full/);
  expect(await ada.list()).toEqual([]);
  await allow(1_000_000);
  expect(await sender.send(`${secret}@any`, mail)).toMatch(/^250/);
  expect(await ada.titles()).toEqual(['Long']);
});

it('stores nothing of a mail that is cut short or too large', async () => {
  const { ada, sender, secret, mailPort, deliver, log } = await openMailIn();
  const cut = await dial(mailPort);
  for (const line of ['MAIL FROM:<>', `RCPT TO:<${secret}@any>`, 'DATA']) await cut.say(line);
  void cut.say('Subject: Half\r\n\r\nOf it');
  cut.hangUp();
  await expect.poll(() => log.join()).toContain('hung up before the end');
  expect(await sender.say('MAIL FROM:<> SIZE=30000000')).toMatch(/^552/);
  for (const text of [`${'x'.repeat(999)}\n`.repeat(27_000), '\n'.repeat(400_001)])
    expect(await sender.send(`${secret}@any`, text)).toMatch(/^552 A mail is at most 25 MiB/);
  await deliver(HELLO);
  expect(await ada.titles()).toEqual(['Hello']);
});

it('limits connections and guesses, and shares the rate with HTTP', async () => {
  const { sender, secret, mailPort, anonymous, deliver } = await openMailIn({
    maxConnectionsPerAddress: '2',
    rateLimit: '1',
  });
  const guesser = await dial(mailPort);
  expect((await dial(mailPort)).greeting).toMatch(/^421/);
  for (let guess = 0; guess < GUESSES.atTokens; guess++)
    expect(await guesser.say(plain('a', `${guess}`))).toMatch(/^535/);
  expect(await guesser.send('Anotokenatall00@any', HELLO)).toMatch(/^421 Too many wrong guesses/);
  await expect.poll(async () => (await dial(mailPort)).greeting).toMatch(/^220/);
  await deliver(HELLO);

  await expect
    .poll(async () => {
      for (const _ of [1, 2]) await anonymous.call('POST', `/api/webhooks/json/${secret}`, 'Hi');
      return sender.send(`${secret}@any`, HELLO);
    })
    .toMatch(/^451 One credential may publish/);
});

it("offers STARTTLS only with the server's certificate, and takes its renewal", async () => {
  expect(await (await openMailIn()).sender.say('STARTTLS')).toMatch(/^500/);
  const [served, renewed] = [await makeCertificate('first'), await makeCertificate('second')];
  const { user, token, mailPort, reload } = await install('sqlite', {
    mailPort: '0',
    tlsCert: served.cert,
    tlsKey: served.key,
  });
  await user('ada');
  const to = `${(await token('ada')).token}@any`;
  const trusting = async ({ cert }) =>
    (await msmtp(mailPort, '--tls', `--tls-trust-file=${cert}`, to)).code === 0;
  expect([await trusting(served), await trusting(renewed)]).toEqual([true, false]);
  for (const file of ['cert', 'key']) copyFileSync(renewed[file], served[file]);
  reload();
  expect(await trusting(renewed)).toBe(true);
});

it('does not start where its port is taken', async () => {
  const { mailPort } = await openMailIn();
  await expect(install('sqlite', { mailPort: String(mailPort) })).rejects.toThrow(
    'choose another with --mail-port',
  );
});
