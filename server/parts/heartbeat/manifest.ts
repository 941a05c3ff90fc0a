import type { SettingTable, ValuesOf } from '../../base/setting.ts';
import type { Manifest } from '../part.ts';

const settings = {
  heartbeatUrl: {
    flag: '--heartbeat-url <url>',
    help: "an outside watcher's address, fetched every minute while the server is well",
    schema: ({ text }) =>
      text
        .refine((value) => /^https?:\/\//i.test(value) && URL.canParse(value), 'must be an http(s):// URL')
        .optional(),
    isSecret: true,
    // The secret is in the path.
    show: (url: string) => `${new URL(url).origin}/***`,
  },
} satisfies SettingTable;

declare module '../../base/settings.ts' {
  interface Settings extends ValuesOf<typeof settings> {}
}

export const heartbeat: Manifest = { settings, needs: 'heartbeatUrl' };
