import type { Selectable } from 'kysely';
import type { Reader } from '../../db/database.ts';
import type { Tables } from '../../db/tables.ts';
import type { Links } from '../common/links.ts';
import type { Config, Way } from './way.ts';
import { WAYS } from './ways/index.ts';

export type ChannelRow = Selectable<Tables['channels']>;

export function findChannel({ sql }: Reader, id: string): Promise<ChannelRow | undefined> {
  return sql.selectFrom('channels').selectAll().where('id', '=', id).executeTakeFirst();
}

export function wayOf({ type, config }: ChannelRow): { way: Way; config: Config } {
  return { way: WAYS[type] as Way, config: JSON.parse(config) };
}

/** Removing a channel ends the links that it has carried. */
export const CHANNEL_LINKS: Links = {
  path: 'api/channels/handle',
  destinationOf: async (reader, { target }) => (await findChannel(reader, target))?.id,
};
