import type { SettingTable, ValuesOf } from '../../base/setting.ts';
import type { Manifest } from '../part.ts';

const settings = {
  mailPort: {
    flag: '--mail-port <number>',
    help: 'port of --host on which to take mail from senders',
    schema: ({ whole }) => whole(65_535).optional(),
  },
} satisfies SettingTable;

declare module '../../base/settings.ts' {
  interface Settings extends ValuesOf<typeof settings> {}
}

export const mailIn: Manifest = { settings, needs: 'mailPort' };
