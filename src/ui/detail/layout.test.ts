import { expect, it } from 'vitest';
import { isLaidOut } from './layout.ts';

it.each([
  'Filesystem      Size  Used Avail\n/dev/md0        3.6T  3.4T  221G',
  'NAME\tREADY\r\nweb-1\t1/1\r\n',
  'Traceback (most recent call last):\n  File "a.py", line 1\nKeyError: 1',
  'java.lang.Error: no\n\tat A.main(A.java:1)',
  '2026-01-02T03:04:05Z started\n2026-01-02T03:04:06Z stopped',
  'Jan  2 03:04:05 nas sshd: in\nJan 12 03:04:06 nas sshd: out',
  '[ERROR] one\n[INFO] two',
  '{\n  "a": 1\n}',
  '+---+\n| a |\n+---+',
  '.\n├── a\n└── b',
])('%j is laid out', (text) => expect(isLaidOut(text)).toBe(true));

it.each([
  'One line,     however spaced',
  'Dear Ada,\n\nIt broke.  Then it worked.\nOdd!  Is it not?',
  'To buy:\n  - milk\n  - eggs\n  1. bread',
  'Host: nas\nStatus: down\n',
])('%j is prose', (text) => expect(isLaidOut(text)).toBe(false));
