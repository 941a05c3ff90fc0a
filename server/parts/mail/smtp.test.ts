import { once } from 'node:events';
import { SMTPServer } from 'smtp-server';
import { expect, it, onTestFinished } from 'vitest';
import { createSmtp } from './smtp.ts';

async function failureAt(step, answer) {
  const refusal = Object.assign(new Error(answer.slice(4)), { responseCode: Number(answer.slice(0, 3)) });
  const at = (name) => (name === step ? refusal : null);
  const server = new SMTPServer({
    ...{ authOptional: true, hideSTARTTLS: true, disableReverseLookup: true, closeTimeout: 1 },
    onMailFrom: (_address, _session, done) => done(at('MAIL FROM')),
    onRcptTo: (_address, _session, done) => done(at('RCPT TO')),
    onData: (stream, _session, done) => stream.resume().on('end', () => done(at('DATA'))),
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  return createSmtp({ smtp: `smtp://127.0.0.1:${server.server.address().port}`, mailFrom: 'a@example.com' })
    .send('b@example.com', { subject: 'Down', text: 'Down' })
    .catch((failure) => failure);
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
])('what the operator can mend is tried again: %s, %s', async (step, answer) => {
  expect(await failureAt(step, answer)).toMatchObject({ refused: undefined });
});

it.each([
  ['RCPT TO', '550 5.1.1 <sender@example.com>: User unknown in relay recipient table'],
  ['DATA', '554 5.7.1 This looks like spam'],
])('a refusal of the recipient or of the text is final: %s, %s', async (step, answer) => {
  expect(await failureAt(step, answer)).toMatchObject({ refused: expect.any(String) });
});
