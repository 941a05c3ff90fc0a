import { appendFileSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { temporaryFolder } from '../../../testing/machine.ts';
import { htdigestLine, htpasswdLine } from '../../../testing/programs/apache.ts';
import { watchHtdigest } from './htdigest.ts';
import { watchHtpasswd } from './htpasswd.ts';
import { EMPTY_DELAY_MS, POLL_MS, REMOVAL_DELAY_MS } from './watch.ts';

const realm = 'Staff: only';
let ada: string;
let jason: string;

beforeEach(async () => {
  ada = await htdigestLine('ada', realm, 'first');
  jason = await htdigestLine('jäsøn', realm, 'pässword');
});

function open(watch, content) {
  const path = join(temporaryFolder('credentials'), 'users');
  writeFileSync(path, content);
  const problems = [];
  const onChange = vi.fn();
  const file = watch(path, {
    realm,
    onChange,
    onProblem: ({ message }) => problems.push(message.replace(path, 'users')),
  });
  onTestFinished(file.close);
  return { file, path, problems, onChange, names: () => file.users().map(({ name }) => name) };
}

describe('an htdigest file', () => {
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

  it.each([
    ['as the tool wrote it', (text) => text],
    ['with a BOM and CRLF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
    [
      'with comments, blank lines and stray spaces',
      (text) => `# staff\n\n ${text.replaceAll('\n', ' \n\t\n')}`,
    ],
    ['with no last newline', (text) => text.trimEnd()],
    ['in UTF-16', utf16],
    ['in big-endian UTF-16', (text) => utf16(text).swap16()],
    ['in Latin-1', (text) => Buffer.from(text, 'latin1')],
  ])('is read %s', async (_, save) => {
    const { file, problems } = open(watchHtdigest, save(ada + jason));
    expect(problems).toEqual([]);
    expect(await file.verifyPassword('ada', 'first')).toBe(true);
    expect(await file.verifyPassword('jäsøn', 'pässword')).toBe(true);
    expect(await file.verifyPassword('ada', 'pässword')).toBe(false);
  });

  it('reports each bad line by number, quotes no hash, and keeps the rest', async () => {
    const lines = [
      ada,
      'nonsense\n',
      await htdigestLine('bob', 'other', 'x'),
      `eve:${realm}:abc\n`,
      ada,
      jason,
    ];
    const { problems, names } = open(watchHtdigest, lines.join(''));
    expect(names()).toEqual(['ada', 'jäsøn']);
    expect(problems).toEqual([
      'users, line 2: it is not of the form user:realm:hash.',
      `users, line 3: its realm is "other", but the server's is "${realm}".`,
      'users, line 4: its hash is not 32 hex digits.',
      'users, line 5: "ada" already has an earlier line.',
    ]);
  });

  it('must exist at the start', () => {
    const path = join(temporaryFolder('credentials'), 'missing');
    expect(() => watchHtdigest(path, { realm })).toThrow(`${path}: it does not exist.`);
  });
});

describe('an htpasswd file', () => {
  it.each([
    ['bcrypt', '-B'],
    ['apr1', '-m'],
    ['SHA-1', '-s'],
  ])('checks %s', async (_, flag) => {
    const { file } = open(watchHtpasswd, await htpasswdLine('ada', 'päss:word 🔑', flag));
    expect(await file.verifyPassword('ada', 'päss:word 🔑')).toBe(true);
    expect(await file.verifyPassword('ada', 'päss:word')).toBe(false);
    expect(await file.verifyPassword('nobody', 'päss:word 🔑')).toBe(false);
  });

  it.each([
    ['crypt', '-d'],
    ['plain text', '-p'],
    ['SHA-512 crypt', '-5'],
  ])('says how to replace %s', async (_, flag) => {
    const { names, problems } = open(watchHtpasswd, await htpasswdLine('ada', 'secret', flag));
    expect(names()).toEqual([]);
    expect(problems).toEqual([expect.stringMatching(/line 1: .*htpasswd -B/)]);
  });

  it('forgets a proved password when it changes', async () => {
    const { file, path } = open(watchHtpasswd, await htpasswdLine('ada', 'old'));
    expect(await file.verifyPassword('ada', 'old')).toBe(true);
    writeFileSync(path, await htpasswdLine('ada', 'new'));
    file.reload();
    expect([await file.verifyPassword('ada', 'old'), await file.verifyPassword('ada', 'new')]).toEqual([
      false,
      true,
    ]);
  });
});

describe('a file that changes', () => {
  const NOTICED_MS = 2 * POLL_MS;
  beforeEach(
    () => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] }),
  );
  afterEach(() => void vi.useRealTimers());

  it('gains a user as soon as the change is noticed', () => {
    const { path, names, onChange } = open(watchHtdigest, ada);
    appendFileSync(path, jason);
    vi.advanceTimersByTime(NOTICED_MS);
    expect(names()).toEqual(['ada', 'jäsøn']);
    expect(onChange).toHaveBeenCalledOnce();
  });

  it('takes a new password from a file renamed over it', async () => {
    const { path, file } = open(watchHtdigest, ada);
    const { fingerprint } = file.find('ada');
    writeFileSync(`${path}.new`, await htdigestLine('ada', realm, 'second'));
    renameSync(`${path}.new`, path);
    vi.advanceTimersByTime(NOTICED_MS);
    expect(await file.verifyPassword('ada', 'second')).toBe(true);
    expect(file.find('ada').fingerprint).not.toBe(fingerprint);
  });

  it('locks nobody out while it is written a byte at a time', () => {
    const { path, onChange } = open(watchHtdigest, ada + jason);
    const whole = readFileSync(path);
    for (let length = 0; length <= whole.length; length += 1) {
      writeFileSync(path, whole.subarray(0, length));
      vi.advanceTimersByTime(NOTICED_MS);
    }
    vi.advanceTimersByTime(EMPTY_DELAY_MS);
    expect(onChange).not.toHaveBeenCalled();
  });

  it.each([
    [
      'cut off in a line',
      (path) => writeFileSync(path, ada + jason.slice(0, 25)),
      'ends in the middle of a line',
    ],
    ['removed', (path) => rmSync(path), 'does not exist'],
  ])('keeps its users, and says so, when it is %s', (_, damage, cause) => {
    const { path, names, problems } = open(watchHtdigest, ada + jason);
    damage(path);
    vi.advanceTimersByTime(2 * EMPTY_DELAY_MS);
    expect(names()).toEqual(['ada', 'jäsøn']);
    expect(problems.at(-1)).toContain(cause);
  });

  it('loses a user once it has stood still, and the last one after a longer while', () => {
    const { path, names } = open(watchHtdigest, ada + jason);
    writeFileSync(path, ada);
    vi.advanceTimersByTime(NOTICED_MS + REMOVAL_DELAY_MS);
    expect(names()).toEqual(['ada']);
    writeFileSync(path, '');
    vi.advanceTimersByTime(EMPTY_DELAY_MS);
    expect(names()).toEqual(['ada']);
    vi.advanceTimersByTime(NOTICED_MS);
    expect(names()).toEqual([]);
  });

  it('loses a user at once when told to reload', () => {
    const { path, file, names } = open(watchHtdigest, ada + jason);
    writeFileSync(path, jason);
    file.reload();
    expect(names()).toEqual(['jäsøn']);
  });
});
