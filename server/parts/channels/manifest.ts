import type { SettingTable, ValuesOf } from '../../base/setting.ts';
import type { Manifest } from '../part.ts';

/** With a scheme that has no default port, a URL keeps ":80" and ":443". */
function normalHost(host: string): string {
  const { port } = new URL(`any://${host}`);
  return new URL(`http://${host}`).hostname + (port && `:${port}`);
}

const settings = {
  channelHosts: {
    flag: '--channel-hosts <list>',
    help: "private host[:port] that users' channels may go to",
    schema: ({ list, text }) =>
      list(
        text
          .refine(
            (host) => !/[/\\@*?#\s]/.test(host) && URL.canParse(`http://${host}`),
            'must list host or host:port',
          )
          .transform(normalHost),
      ).default([]),
  },
} satisfies SettingTable;

declare module '../../base/settings.ts' {
  interface Settings extends ValuesOf<typeof settings> {}
}

export const channels: Manifest = { settings };
