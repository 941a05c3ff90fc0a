import { once } from 'node:events';
import { SMTPServer } from 'smtp-server';
import { expect, it, onTestFinished } from 'vitest';
import { createSmtp } from './smtp.ts';

async function listen(handlers) {
  const server = new SMTPServer({
    ...{ authOptional: true, hideSTARTTLS: true, disableReverseLookup: true, closeTimeout: 1 },
    ...handlers,
  }).on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  return server.server.address().port;
}

function send(settings) {
  return createSmtp({ mailFrom: 'a@example.com', ...settings })
    .send('b@example.com', { subject: 'Down', text: 'Down' })
    .catch((failure) => failure);
}

async function failureAt(step, answer) {
  const refusal = Object.assign(new Error(answer.slice(4)), { responseCode: Number(answer.slice(0, 3)) });
  const at = (name) => (name === step ? refusal : null);
  const port = await listen({
    onMailFrom: (_address, _session, done) => done(at('MAIL FROM')),
    onRcptTo: (_address, _session, done) => done(at('RCPT TO')),
    onData: (stream, _session, done) => stream.resume().on('end', () => done(at('DATA'))),
  });
  return send({ smtp: `smtp://127.0.0.1:${port}` });
}

it.each([
  ['MAIL FROM', '550 No'],
  ['RCPT TO', '553 5.7.1 <a@example.com>: Sender address rejected: not owned by user'],
  ['RCPT TO', '550 Sender verify failed'],
  ['RCPT TO', '554 5.7.1 <b@example.com>: Relay access denied'],
  ['RCPT TO', '550 relay not permitted'],
  ['RCPT TO', '530 Authentication required'],
  ['DATA', '554 5.2.252 SendAsDenied; c@example.com not allowed to send as a@example.com'],
  ['DATA', '554 Message rejected: Email address is not verified.'],
  ['DATA', '550 5.4.5 Daily user sending limit exceeded.'],
  ['RCPT TO', '550 5.7.1 Daily SMTP relay limit exceeded for user.'],
])('what the operator can mend, or what passes, is tried again: %s, %s', async (step, answer) => {
  expect(await failureAt(step, answer)).toMatchObject({ refused: undefined });
});

it.each([
  ['RCPT TO', '550 5.1.1 <sender@example.com>: User unknown in relay recipient table'],
  ['DATA', '554 5.7.1 This looks like spam'],
])('a refusal of the recipient or of the text is final: %s, %s', async (step, answer) => {
  expect(await failureAt(step, answer)).toMatchObject({ refused: expect.any(String) });
});

it.each([
  [{ url: 'https://push.example.org/tray/' }, 'push.example.org'],
  [{ url: 'http://127.0.0.1:8080/' }, 'example.com'],
  [{ url: 'http://nas/', mailFrom: 'Tray <a@bücher.example>' }, 'xn--bcher-kva.example'],
  [{}, 'example.com'],
])('with %j, it greets as %s', async (settings, name) => {
  const greetings = [];
  const port = await listen({
    onMailFrom: (_address, session, done) => done(void greetings.push(session.hostNameAppearsAs)),
  });
  await send({ smtp: `smtp://127.0.0.1:${port}`, ...settings });
  expect(greetings).toEqual([name]);
});

it('smtps:// on a port for STARTTLS, and a password that Microsoft 365 has turned off, each name their mend', async () => {
  expect((await send({ smtp: `smtps://127.0.0.1:${await listen({})}` })).message).toContain(
    'Write smtp:// in place of smtps://',
  );
  const refusal = '550 5.7.30 Basic authentication is not supported for Client Submission.';
  expect((await failureAt('MAIL FROM', refusal)).message).toContain('Send through a connector');
});
