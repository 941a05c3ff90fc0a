import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { temporaryFolder } from '../testing/machine.ts';
import { readSettings, unknownVariables } from './read-settings.ts';

const SMTP = 'smtp://ada:pässword@mail.example.com';
const folder = temporaryFolder('secrets');
let files = 0;

function fileWith(content) {
  const file = join(folder, String(files++));
  writeFileSync(file, content);
  return file;
}

const read = (env, flags = {}) => readSettings({ mailFrom: 'a@example.com', ...flags }, env);

it('reads every secret from a file', () => {
  const secrets = {
    DATABASE: 'postgres://ada:secret@db/pushtray',
    SMTP,
    HEARTBEAT_URL: 'https://example.com/ping/secret',
    OIDC_CLIENT_SECRET: 'secret',
  };
  const others = {
    PUSHTRAY_URL: 'https://push.example.com',
    PUSHTRAY_OIDC_ISSUER: 'https://id.example.com',
    PUSHTRAY_OIDC_CLIENT_ID: 'a',
  };
  const as = (toEntry) => ({ ...others, ...Object.fromEntries(Object.entries(secrets).map(toEntry)) });
  const inFiles = as(([name, value]) => [`PUSHTRAY_${name}_FILE`, fileWith(`${value}\n`)]);
  expect(read(inFiles)).toEqual(read(as(([name, value]) => [`PUSHTRAY_${name}`, value])));
  expect(unknownVariables(inFiles)).toEqual([]);
});

it.each([SMTP, `\ufeff${SMTP}\r\n`, `${SMTP} \n\n`, Buffer.from(`\ufeff${SMTP}\r\n`, 'utf16le')])(
  'reads a secret as editors save it (%#)',
  (content) => expect(read({ PUSHTRAY_SMTP_FILE: fileWith(content), PUSHTRAY_SMTP: '' }).smtp).toBe(SMTP),
);

it('lets a flag beat a file', () => {
  expect(read({ PUSHTRAY_SMTP_FILE: join(folder, 'missing') }, { smtp: SMTP }).smtp).toBe(SMTP);
});

it('says what is wrong with a file, and never repeats a secret', () => {
  for (const [env, message] of [
    [
      { PUSHTRAY_SMTP_FILE: join(folder, 'missing') },
      /^PUSHTRAY_SMTP_FILE names \/.*missing, which cannot be read \(ENOENT\)\.$/,
    ],
    [{ PUSHTRAY_SMTP_FILE: SMTP }, /^PUSHTRAY_SMTP_FILE names a file, which cannot be read \(ENOENT\)\.$/],
    [{ PUSHTRAY_DATABASE_FILE: fileWith('\n') }, /^PUSHTRAY_DATABASE_FILE names an empty file\.$/],
    [{ PUSHTRAY_SMTP_FILE: fileWith(`# Mail\n${SMTP}`) }, /several lines: keep only the value\.$/],
    [
      { PUSHTRAY_DATABASE_FILE: fileWith('secret') },
      /^PUSHTRAY_DATABASE_FILE must be a postgres:\/\/ URL\.$/,
    ],
    [
      { PUSHTRAY_SMTP_FILE: fileWith(SMTP), PUSHTRAY_SMTP: SMTP },
      /^Both PUSHTRAY_SMTP and PUSHTRAY_SMTP_FILE are set/,
    ],
  ])
    expect(() => read(env)).toThrow(message);
});

it('warns of a file for a setting that is no secret', () => {
  expect(unknownVariables({ PUSHTRAY_TLS_KEY_FILE: 'key.pem' })).toEqual([
    expect.stringContaining('Did you mean PUSHTRAY_TLS_KEY?'),
  ]);
});
