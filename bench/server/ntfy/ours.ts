import { createToken } from '../../../server/auth/tokens.ts';
import { withDatabase } from '../../seed.ts';
import type { Stage } from '../stage.ts';
import type { Contender, Topic } from './contender.ts';

/** The stage's server, on SQLite and with every part that needs no setting. */
export function pushtrayContender(stage: Stage): Contender {
  const [server] = stage.servers;

  const withTokens = (name: string, users: { name: string }[]): Promise<Topic> =>
    withDatabase(server, async (context) => {
      const made = await Promise.all(
        users.map((user) => createToken(context, user.name, { name, read: true })),
      );
      return { name, tokens: made.map(({ token }) => token) as Topic['tokens'] };
    });

  return {
    port: server.port,
    get pid() {
      return server.pid;
    },
    async addTopic(name, members) {
      const { followers } = await stage.audience(name, members);
      const deviceIds = followers.map(({ deviceId }) => deviceId);
      await withDatabase(server, ({ db }) =>
        db.write(({ sql }) => sql.deleteFrom('devices').where('id', 'in', deviceIds).execute()),
      );
      return withTokens(name, followers);
    },
    topicOf: ({ name, followers }) => withTokens(name, followers.slice(0, 1)),
    stop: () => server.stop(),
    start: () => server.start(),
  };
}
