// The manual's rules, against the titles that the programs themselves have sent.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { installHousehold, setRules } from '../../../testing/household.ts';
import { root } from '../../../testing/machine.ts';

const monit = (event, host = 'box ') => `${host}monit alert --  ${event}`;
const ups = 'rack@127.0.0.1:13493';

/** Each title, with the priorities of the rows that are open after it. */
const STORIES = {
  borgmatic: [
    ['A Borgmatic FAIL event happened', [4]],
    ['A Borgmatic FAIL event happened', [4]],
    ['A Borgmatic FINISH event happened', []],
  ],
  fail2ban: [
    ['[Fail2Ban] sshd: started on vm', []],
    ['[Fail2Ban] sshd: banned 192.0.2.7 from vm', []],
    ['[Fail2Ban] sshd: stopped on vm', [4]],
    ['[Fail2Ban] nginx: started on vm', [4]],
    ['[Fail2Ban] sshd: started on vm', []],
  ],
  monit: [
    [monit('Connection failed web'), [4]],
    [monit('Connection failed web'), [4]],
    [monit('Connection succeeded web', 'other '), [4]],
    [monit('Does not exist flag', ''), [4, 4]],
    [monit('Connection succeeded web'), [4]],
    [monit('Exists flag', ''), []],
    [monit('Resource limit matched box'), [4]],
    [monit('Resource limit succeeded box'), []],
    [monit('Monit instance changed box'), [2]],
  ],
  NUT: [
    [`UPS ${ups} on battery`, [4]],
    [`UPS ${ups} battery is low`, [5]],
    [`Communications with UPS ${ups} lost`, [4, 5]],
    [`UPS ${ups} is unavailable`, [4, 5]],
    [`Communications with UPS ${ups} established`, [5]],
    [`UPS ${ups} on line power`, []],
  ],
};

it.each(Object.entries(STORIES))('the rules for %s', async (program, story) => {
  const [, section] = readFileSync(join(root, 'docs/recipes.md'), 'utf8').split(`## ${program}\n`);
  const { ada } = await installHousehold('sqlite');
  await setRules(ada, 'home', JSON.parse(/```json(.*?)```/s.exec(section)[1]));
  for (const [title, open] of story) {
    await ada.publish({ topic: 'home', title });
    expect(
      (await ada.list('state=open')).map(({ priority }) => priority),
      title,
    ).toEqual(open);
  }
});
