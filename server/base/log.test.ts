import { expect, it } from 'vitest';
import { createLog, readable } from './log.ts';

it('a line is JSON, and on a terminal plain text in which nothing can control it', () => {
  const lines = [];
  createLog('info', { write: (line) => lines.push(line) }).warn({ user: 'a\x1b[2J' }, 'Slow\x1b[0m');
  expect(JSON.parse(lines[0])).toMatchObject({ level: 'warn', user: 'a\x1b[2J' });
  expect(readable(lines[0]).slice('00:00:00 '.length)).toBe('WARN  Slow\ufffd[0m user="a\\u001b[2J"\n');
});
