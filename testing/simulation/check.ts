// What is done to the topic's check, on the server and in the model.
import { writeWhenDistributed } from '../../server/inbox/unfinished.ts';
import { takePing } from '../../server/parts/checks/alarms.ts';
import { changeCheck, createCheck, findCheck } from '../../server/parts/checks/manage.ts';
import { SECOND } from '../../src/protocol/time.ts';
import { type CheckSettings, JOB, ping, setCheck } from './model/check.ts';
import { type Model, OWNER } from './model/facts.ts';
import { type Server, TOPIC } from './server.ts';

interface Both {
  server: Server;
  model: Model;
}

export async function saveCheck({ server, model }: Both, settings: CheckSettings): Promise<void> {
  const { context, callers } = server;
  const { paused, priority, repeatMs } = settings;
  const given = { paused, priority, repeat: repeatMs ? repeatMs / SECOND : null };
  const job = { name: JOB.name, topic: TOPIC, period: JOB.periodMs / SECOND, grace: JOB.graceMs / SECOND };
  const { id } = model.check
    ? await changeCheck(context, callers[OWNER], model.check.id, given)
    : await createCheck(context, callers[OWNER], { ...job, ...given });
  setCheck(model, id, settings);
}

export async function pingCheck({ server, model }: Both, kind: Parameters<typeof ping>[2]): Promise<void> {
  const { context, callers } = server;
  const { check } = model;
  if (!check) return;
  await writeWhenDistributed(context, async (tx) => {
    const { role: _, ...row } = await findCheck(tx, callers[OWNER], check.id);
    await takePing(context, tx, row, { kind, log: '' });
  });
  ping(model, check, kind);
}

/** Throws at a missed alarm or a false one, and gives the model the ids of those that are right. */
export async function matchAlarms({ server, model }: Both): Promise<void> {
  if (!model.check) return;
  const expected = model.reports.filter(({ sender }) => sender === 'check');
  const rows = await server.context.db.sql
    .selectFrom('notifications')
    .select(['id', 'content'])
    .where('sender_id', 'is', null)
    .orderBy('arrival')
    .execute();
  const raised = rows.filter(({ id }) => !expected.some((report) => report.id === id));
  const due = expected.filter(({ id }) => id === '');
  const [told, wanted] = [
    raised.map(({ content }) => JSON.parse(content).title),
    due.map(({ title }) => title),
  ];
  if (told.join() !== wanted.join())
    throw new Error(`The check told [${told}], and should tell [${wanted}].`);
  for (const [index, report] of due.entries()) report.id = String(raised[index]?.id);
}
