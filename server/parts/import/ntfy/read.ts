// ntfy has no table of topics, so they are gathered from its rules, subscriptions and messages.
import { groupBy } from '../../../base/group-by.ts';
import { Losses } from '../losses.ts';
import type { Source, SourceTopic } from '../source.ts';
import type { OpenFile } from '../source-file.ts';
import { assertIsCacheDb, readEvents, readSenders } from './cache-db.ts';
import type { DefaultAccess } from './default-access.ts';
import { judgeBy, written } from './rights.ts';
import { EVERYONE, readUserDb } from './user-db.ts';

interface Given {
  users: string;
  cache: string | undefined;
  defaultAccess: DefaultAccess | undefined;
  /** Those that the files may not show. */
  topics?: string[];
}

export function readNtfy(open: OpenFile, given: Given): Source {
  const losses = new Losses();
  const userDb = readUserDb(open(given.users), losses);
  const { created, users, tokens, rules, subscriptions } = userDb;
  const cache = given.cache === undefined ? undefined : open(given.cache);
  if (cache) assertIsCacheDb(cache);
  else losses.add('noCache');
  losses.add('quiet');
  if (!given.defaultAccess) losses.add('noDefault');

  const uses = groupBy([...subscriptions, ...(cache ? readSenders(cache) : [])], ({ topic }) => topic);
  const names = new Set([...uses.keys(), ...(given.topics ?? [])]);
  for (const rule of rules) {
    const pattern = written(rule);
    const whose = rule.userId === EVERYONE ? 'everyone' : users.get(rule.userId)?.name;
    if (pattern.includes('*')) losses.add('wildcard', `${pattern} for ${whose}`);
    else names.add(pattern);
  }
  const membersOf = judgeBy(userDb, given.defaultAccess, losses);
  const topics = new Map<string, SourceTopic>();
  for (const name of [...names].sort()) {
    const members = membersOf(name, uses.get(name) ?? []);
    topics.set(name, { origin: `ntfy ${created} topic ${name}`, name, members });
  }

  return {
    product: 'ntfy',
    users: [...users.values()],
    topics: [...topics.values()],
    tokens,
    history: cache ? readEvents(cache, 'published', { users, topics, losses }) : [],
    historyLength: cache?.count('messages') ?? 0,
    scheduled: cache && [...readEvents(cache, 'scheduled', { users, topics, losses })],
    losses,
  };
}
