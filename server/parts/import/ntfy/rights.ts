// Works out each topic's members from ntfy's rules, as ntfy would judge a request.
import { groupBy } from '../../../base/group-by.ts';
import type { Losses } from '../losses.ts';
import type { SourceMember, SourceUser } from '../source.ts';
import type { DefaultAccess } from './default-access.ts';
import { EVERYONE, type Rule, type Use, type UserDb } from './user-db.ts';

/** A rule's pattern as people write it, with `*`. */
export function written({ pattern }: Rule): string {
  return pattern.replaceAll('\\_', '_').replaceAll('%', '*');
}

/** LIKE ignores case. */
function matches(rule: Rule, topic: string): boolean {
  const [first = '', ...pieces] = written(rule).toLowerCase().split('*');
  const [name, last] = [topic.toLowerCase(), pieces.pop()];
  if (last === undefined) return name === first;
  let at = first.length;
  for (const piece of pieces) {
    const found = name.indexOf(piece, at);
    if (found < 0) return false;
    at = found + piece.length;
  }
  return name.startsWith(first) && name.slice(at).endsWith(last);
}

/** Gives the function that lists a topic's members. `uses` are those of that topic. */
export function judgeBy(
  { users, rules }: UserDb,
  defaultAccess: DefaultAccess | undefined,
  losses: Losses,
): (topic: string, uses: Use[]) => SourceMember[] {
  // The longest pattern wins, and then one that writes.
  const ranked = rules.toSorted(
    (a, b) => b.pattern.length - a.pattern.length || Number(b.write) - Number(a.write),
  );
  const byDefault = { read: /read/.test(defaultAccess ?? ''), write: /write/.test(defaultAccess ?? '') };

  return (topic, uses) => {
    const matching = groupBy(
      ranked.filter((rule) => matches(rule, topic)),
      ({ userId }) => userId,
    );
    const everyone = matching.get(EVERYONE)?.[0];
    const hasUsed = new Set(uses.map(({ userId }) => userId));
    const ownerId = [...matching.values()]
      .flat()
      .find((rule) => rule.ownerId && written(rule) === topic)?.ownerId;

    /** An admin could read everything, but should not be rung for what another user has reserved. */
    function adminOf(id: string, user: SourceUser): SourceMember | undefined {
      if (!ownerId || ownerId === id || hasUsed.has(id)) return { user, role: 'owner', follows: true };
      losses.add('adminLeftOut', `${user.name} in ${topic}`);
      return undefined;
    }

    function rightsOf(id: string, { name }: SourceUser): Pick<Rule, 'read' | 'write'> {
      const rule = matching.get(id)?.[0] ?? everyone;
      if (rule?.write && !rule.read) losses.add('writeOnly', `${name} in ${topic}`);
      if (rule) return rule;
      if (hasUsed.has(id)) {
        if (!defaultAccess) losses.add('unruled', `${name} in ${topic}`);
        return byDefault;
      }
      // Where anyone may read, a topic's name is its password.
      if (byDefault.read) losses.add('byDefault', topic);
      return { read: false, write: byDefault.write };
    }

    function memberOf(id: string, user: SourceUser): SourceMember | undefined {
      if (user.admin) return adminOf(id, user);
      const { read, write } = rightsOf(id, user);
      if (!write) return read ? { user, role: 'reader', follows: true } : undefined;
      return { user, role: read && ownerId === id ? 'owner' : 'writer', follows: read };
    }

    if ((everyone ?? byDefault).write || hasUsed.has('')) losses.add('anonymous', topic);
    if ((everyone ?? byDefault).read) losses.add('anonymousReaders', topic);
    return [...users].flatMap(([id, user]) => memberOf(id, user) ?? []);
  };
}
