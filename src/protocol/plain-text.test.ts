import { expect, it } from 'vitest';
import { openingOf } from './plain-text.ts';

it.each([
  ['# Backup\n\n**Done** in _3 min_, ~~not~~ *all* ***good***', 'Backup\nDone in 3 min, not all good'],
  ['Title\n=====\n> > quoted\n\n---\nend\\\nmore', 'Title\nquoted\nend\nmore'],
  ['- one\n  * two\n- [x] three\n1. four', '• one\n• two\n• three\n1. four'],
  ['[Log](https://example.com/a_(b) "Why") and ![graph](g.png)', 'Log and graph'],
  ['[![CI](https://example.com/ci.svg)](https://example.com) ok', 'CI ok'],
  ['See [the log][1].\n\n[1]: https://example.com', 'See the log.'],
  [
    '<https://example.com/a> or https://example.com/_a_/b',
    'https://example.com/a or https://example.com/_a_/b',
  ],
  ['| Host | Free |\n|:--|--:|\n| db-1 | 5% |', 'Host  Free\ndb-1  5%'],
  ['Run `rm *.a *.b` or ``a`b``', 'Run rm *.a *.b or a`b'],
  ['```sh\n# a *b* | c\n```\nAfter', '# a *b* | c\nAfter'],
  ['```\ncut **off', 'cut **off'],
  ['[Cut off](https://exam', 'Cut off'],
  ['**bold *and* more** __too__', 'bold and more too'],
  ['1\\. \\*not\\* R&amp;D &lt;3 &constructor;', '1. *not* R&D <3 &constructor;'],
  ['my_file_name, 2 * 3 * 4, a | b, [INFO] #1, [a][0]', 'my_file_name, 2 * 3 * 4, a | b, [INFO] #1, [a][0]'],
  ['[ERROR][db] One\r\n# Two\r\n', '[ERROR][db] One\nTwo'],
])('%j reads %j', (body, text) => {
  expect(openingOf({ body, markdown: true }, 1000)).toBe(text);
});

it('text that is not Markdown stays as it is', () => {
  expect(openingOf({ body: '# **a**', markdown: false }, 1000)).toBe('# **a**');
});
