import { parseDuration } from '../../base/duration.ts';
import { maskUrl } from '../../base/mask-url.ts';
import type { SettingTable, ValuesOf } from '../../base/setting.ts';
import { DAY, MINUTE, SECOND } from '../../base/time.ts';
import type { Manifest } from '../part.ts';
import { parseMailAddress } from './mail-address.ts';

const settings = {
  smtp: {
    flag: '--smtp <url>',
    help: 'an smtp:// or smtps:// URL, to send mail through',
    schema: ({ text }) =>
      text
        .refine(
          (value) => /^smtps?:\/\/[^/?#]+\/?(\?[^#@]*)?$/.test(value) && URL.canParse(value),
          'must be an smtp:// or smtps:// URL, with any / ? # or % in its password percent-encoded',
        )
        .optional(),
    isSecret: true,
    show: maskUrl,
  },
  mailFrom: {
    flag: '--mail-from <address>',
    help: 'the address that mail comes from',
    schema: ({ text }) => text.refine(parseMailAddress, 'must be an email address').optional(),
  },
  mailAfter: {
    flag: '--mail-after <duration>',
    help: 'how long what is important stays open before it is mailed (default 10m)',
    schema: ({ text }) =>
      text
        .transform((value) => Math.round(parseDuration(value) ?? 0))
        .refine((ms) => ms >= SECOND && ms <= 7 * DAY, 'must be a duration from 1s to 7d, such as 10m')
        .default(10 * MINUTE),
    show: (ms: number) => `${ms / SECOND}s`,
  },
} satisfies SettingTable;

declare module '../../base/settings.ts' {
  interface Settings extends ValuesOf<typeof settings> {}
}

export const mail: Manifest = {
  settings,
  needs: 'smtp',
  validate({ smtp, mailFrom }) {
    if (smtp && !mailFrom) throw new Error('Mail needs --mail-from beside --smtp.');
  },
  commands: [
    {
      parent: { name: 'user' },
      usage: 'mail <name> <address>',
      description: 'set the address that a user gets mail at, or "none"',
      async run(context, [name = '', address]) {
        const { setAddress } = await import('./addresses.ts');
        await setAddress(context, name, address === 'none' ? undefined : address);
        return [];
      },
    },
  ],
};
