import type { Notification, Priority } from '../../src/protocol/notification.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Context } from '../db/context.ts';
import { findLanguage } from '../db/users.ts';
import { policyOf } from '../topics/policy.ts';
import { assertMayInTopic } from '../topics/topics.ts';
import { carryOutPlan } from './carry-out.ts';
import { assertDistributed } from './distribute.ts';
import { publish } from './publish.ts';
import { writeWhenDistributed } from './unfinished.ts';

/** Sends a test to the topic, and fires all its steps without waiting for their time. */
export async function tryPolicy(context: Context, caller: Caller, topic: string): Promise<Notification> {
  const { db } = context;
  await assertMayInTopic(db, caller, 'manage', topic);
  const stored = await db.sql
    .selectFrom('topics')
    .select('silenced_until')
    .where('name', '=', topic)
    .executeTakeFirst();
  if (stored?.silenced_until)
    throw new Problem(409, translatable('The topic is silenced, so a test would alert nobody.'));
  const { t } = await findLanguage(db, caller.userId);
  const content = {
    title: t('Escalation test'),
    body: t('{name} is testing whom this topic reaches. Nothing is wrong.', { name: caller.name }),
    priority: Math.max(3, (await policyOf(db, topic)).minPriority) as Priority,
    markdown: false,
    tags: [],
    actions: [],
  };
  const test = await publish(context, caller, { topic, content });
  await writeWhenDistributed(context, async (tx) => {
    await assertDistributed(tx, test.id);
    await carryOutPlan(context, tx, test.id, Number.POSITIVE_INFINITY);
  });
  return test;
}
