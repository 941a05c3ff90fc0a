import { expect, it } from 'vitest';
import { readSettings } from '../../read-settings.ts';
import { checkAccess, labelOf, readPerson } from './person.ts';

const rules = readSettings(
  {
    ...{ oidcIssuer: 'https://auth.example.com', oidcClientId: 'id', oidcClientSecret: 'secret' },
    oidcGroups: 'admins, Home Lab,/staff/ops',
    oidcUsers: 'subject-7 Kay@example.com',
  },
  {},
);
const person = (userinfo, token = {}) => readPerson('issuer', { sub: 's1', ...token }, userinfo);

it.each([
  [{ groups: ['other', 'admins'] }, {}],
  [{ groups: ['/admins'] }, {}],
  [{ groups: 'Home Lab' }, {}],
  [{}, { groups: ['staff/ops'] }],
  [{}, { sub: 'subject-7' }],
  [{ email: 'kay@EXAMPLE.com', email_verified: true }, {}],
  [{}, { email: 'kay@example.com', email_verified: true }],
  [{ email: 'kay@example.com', email_verified: 'true' }, {}],
])('userinfo %j with the token %j is allowed', (userinfo, token) => {
  expect(checkAccess(person(userinfo, token), rules)).toBe('allowed');
});

it.each([
  [{}, {}],
  [{ groups: ['/guests/admins', 'ops', 'Admins', 'Home', 7, null, { admins: true }] }, {}],
  [{ groups: [] }, { groups: ['admins'] }],
  [{ preferred_username: 'subject-7', sub: 'subject-7' }, {}],
  [{ preferred_username: 'kay@example.com', email_verified: true }, {}],
  [{ email: 'subject-7', email_verified: true }, {}],
  [{ email: 'kay@example.com' }, {}],
  [{ email: 'kay@example.com', email_verified: 'false' }, {}],
  [{ email: '\u212aay@example.com', email_verified: true }, {}],
  [{ email: 'kay@example.com' }, { email: 'own@example.com', email_verified: true }],
])('userinfo %j with the token %j is denied', (userinfo, token) => {
  expect(checkAccess(person(userinfo, token), rules)).toBe('denied');
});

it('someone with no user name is called after the address, and else shown by the subject', () => {
  expect(person({ email: 'kay@example.com', preferred_username: 7 }).name).toBe('kay');
  expect(labelOf(person({}))).toBe('s1');
  expect(labelOf(person({ preferred_username: 'a\0\nb' }))).toBe('a b');
});

it('takes the name from `username` where there is no other', () => {
  expect([
    person({ username: 'kay' }).name,
    person({ username: 'u-7', email: 'kay@example.com' }).name,
  ]).toEqual(['kay', 'kay']);
});
