import { expect, it } from 'vitest';
import { readSettings } from '../read-settings.ts';
import { contactOf, NOBODY } from './contact.ts';

it.each([
  'me@localhost',
  'me@nas',
  'me@nas.local',
  'mailto:me@NAS.Local.?subject=Push',
  'me@example.invalid',
  'me@router.home.arpa',
  'https://localhost:8443/',
  'https://push.lan',
  'https://192.168.1.2',
  'https://[::1]',
])('the contact %s is refused, with the reason', (contact) => {
  expect(() => readSettings({ contact }, {})).toThrow(/--contact must be at a public domain.*Apple/);
});

it.each([
  [{ contact: 'me@local.example.com' }, 'mailto:me@local.example.com'],
  [{ contact: 'https://localhost.example.com/local' }, 'https://localhost.example.com/local'],
  [{ url: 'https://nas.tailnet.ts.net/alerts' }, 'https://nas.tailnet.ts.net'],
  [{ url: 'https://nas.local' }, NOBODY],
  [{ url: 'http://push.example.com' }, NOBODY],
])('with %j the push services are told %s', (flags, told) => {
  expect(contactOf(readSettings(flags, {}))).toBe(told);
});
