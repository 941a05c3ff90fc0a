import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { run } from '../../../testing/machine.ts';
import { dial, openMailIn } from '../../../testing/mail-in.ts';
import { need } from '../../../testing/need.ts';
import { makeCertificate } from '../../../testing/programs/certificate.ts';

const msmtp = ({ mailPort, secret }, ...args) =>
  run(need('msmtp'), ['--host=127.0.0.1', `--port=${mailPort}`, '--from=root', ...args, `${secret}@any`], {
    input: 'Subject: Hello\n\nThere',
  });
const mendsIn = (log) => log.flatMap((line) => JSON.parse(line).mend ?? []);

it('takes any greeting or none, and a recipient in any form', async () => {
  const { sender, secret, ada } = await openMailIn();
  for (const line of ['HELO ', 'HELO', 'EHLO', 'ehlo My NAS'])
    expect(await sender.say(line), line).toMatch(/^250/);
  for (const to of [
    ':a+T@any',
    ': b+T@any ',
    ':<c+T>',
    ':NAS <d+T@any>',
    ' <e+T@any>',
    ':< f+T@any > NOTIFY=x',
  ]) {
    for (const line of ['MAIL FROM:<>', `RCPT TO${to.replace('+T', `+${secret}`)}`, 'DATA'])
      await sender.say(line);
    expect(await sender.say('Hello\r\n.'), to).toMatch(/^250/);
  }
  expect((await ada.list()).map(({ topic }) => topic).join('')).toBe('fedcba');
});

it.each([
  ['waits for the answers', '\r\n', (socket, session) => socket.write(session)],
  ['closes its side', '\r\n', (socket, session) => socket.end(session)],
  ['ends its lines as echo does', '\n', (socket, session) => socket.end(session)],
  ['hangs up at once', '\n', (socket, session) => socket.write(session, () => socket.destroy())],
])('takes a whole session before the greeting, from a script that %s', async (_, lineEnd, write) => {
  const { mailPort, secret, ada } = await openMailIn();
  const mail = (title) => [
    'MAIL FROM:<>',
    `RCPT TO:<${secret}@any>`,
    'DATA',
    `Subject: ${title}`,
    '',
    'Text',
    '.',
  ];
  const socket = connect(mailPort, '127.0.0.1').resume();
  write(socket, [...mail('One'), ...mail('Two'), 'QUIT', ''].join(lineEnd));
  await once(socket, 'close');
  await expect.poll(() => ada.titles()).toEqual(['Two', 'One']);
});

it('answers to the end a script that has closed its side', async () => {
  const { mailPort, secret } = await openMailIn();
  const session = `MAIL FROM:<>\nRCPT TO:<${secret}@any>\nDATA\nHello\n.\nQUIT\n`;
  expect(await text(connect(mailPort, '127.0.0.1').end(session))).toMatch(/250 Stored\r\n221 Bye\r\n$/);
});

it('a bare line feed ends no mail in a session that has proper lines', async () => {
  const { sender, secret, ada } = await openMailIn();
  for (const line of ['MAIL FROM:<>', `RCPT TO:<${secret}@any>`, 'DATA']) await sender.say(line);
  await sender.say('Subject: One\r\n\r\nAbove\n.\nBelow\r\n.');
  expect(await ada.list()).toMatchObject([{ body: 'Above\n.\nBelow' }]);
});

it("after a login, a recipient that is no topic for the token means the token's own place", async () => {
  const { mailPort, ada, secret, token, user } = await openMailIn();
  await (await user('bob')).publish({ topic: 'admin', title: 'Taken' });
  const scoped = (await token('ada', { topic: 'ops' })).token;
  for (const [login, to] of [
    [secret, ['first.last@example.com', 'other.person@example.com']],
    [secret, 'admin@example.com'],
    [scoped, 'alerts@example.com'],
  ]) {
    const sender = await dial(mailPort);
    await sender.say(`AUTH PLAIN ${btoa(`\0nas\0${login}`)}`);
    expect(await sender.send(to, 'Hello')).toMatch(/^250/);
  }
  expect((await ada.list()).map(({ topic, leftOut }) => [topic, leftOut?.[0].field])).toEqual([
    ['ops', undefined],
    ['@ada', 'topic'],
    ['@ada', undefined],
  ]);
});

it('takes TLS from the first byte too, and frees the place of each such connection', async () => {
  const { cert, key } = await makeCertificate('mail');
  const site = await openMailIn({ tlsCert: cert, tlsKey: key, maxConnectionsPerAddress: '3' });
  for (const starttls of ['on', 'off', 'on', 'off', 'on', 'off']) {
    const sent = await msmtp(site, '--tls', `--tls-starttls=${starttls}`, `--tls-trust-file=${cert}`);
    expect(sent).toMatchObject({ code: 0 });
  }
  expect(site.log.filter((line) => line.includes('A mail was taken'))).toHaveLength(6);
  expect(mendsIn(site.log)).toEqual([]);

  const stranger = await makeCertificate('stranger');
  await msmtp(site, '--tls', '--tls-starttls=off', `--tls-trust-file=${stranger.cert}`);
  await expect.poll(() => mendsIn(site.log)).toEqual([expect.stringContaining('must trust')]);
});

it('logs each refusal once, with its mend and without a secret', async () => {
  const site = await openMailIn();
  const { sender, log, secret, mailPort } = site;
  const unchecked = ['--tls', '--tls-certcheck=off'];
  for (const [attempt, mend] of [
    [() => sender.say('AUTH CRAM-MD5'), /PLAIN or LOGIN/],
    [() => sender.say('STARTTLS'), /--tls-cert/],
    [() => sender.say(secret), /in this order/],
    [() => sender.say('DATA'), /in this order/],
    [() => msmtp(site, ...unchecked, '--tls-starttls=off'), /--tls-cert/],
    [() => msmtp(site, ...unchecked), /--tls-cert/],
    [() => msmtp(site, '--auth=cram-md5', '--user=a', '--passwordeval=echo b'), /PLAIN or LOGIN/],
  ]) {
    log.length = 0;
    await attempt();
    await expect.poll(() => mendsIn(log)).toEqual([expect.stringMatching(mend)]);
    expect(log.join().toLowerCase()).not.toContain(secret.toLowerCase());
  }
  log.length = 0;
  expect(await text(connect(mailPort, '127.0.0.1').end('QUIT\r\n'))).toMatch(/221/);
  expect(mendsIn(log)).toEqual([]);
});
