import { sql as raw } from 'kysely';
import type { Transaction } from '../database.ts';
import type { Migration } from '../migrate.ts';

const IS_UNFINISHED = "phase = 'delivered' and arrival is null and notifications.due_at is not null";

/** Gives each step an id, and has each clock name the steps that it has fired. */
async function identifySteps({ sql }: Transaction): Promise<void> {
  const topics = await raw<{ name: string; policy: string }>`
    select name, policy from topics where policy is not null`.execute(sql);
  for (const { name, policy: stored } of topics.rows) {
    const policy: { steps: { after: number }[] } = JSON.parse(stored);
    const steps = policy.steps.map((step, index) => ({ ...step, id: String(index) }));
    await raw`update topics set policy = ${JSON.stringify({ ...policy, steps })} where name = ${name}`.execute(
      sql,
    );
    for (const [index, { after }] of steps.entries()) {
      await raw`
        update escalations set fired = ${JSON.stringify(steps.slice(0, index + 1).map(({ id }) => id))}
        where fired_until >= ${Math.round(after * 1000)}
          and notification_id in (select id from notifications where topic = ${name})
      `.execute(sql);
    }
  }
}

/** Mailed links sign a row's id, so no id may be given out a second time. */
async function carryOnIds({ dialect, run }: Transaction): Promise<void> {
  if (dialect === 'postgres') {
    await run(`select setval(pg_get_serial_sequence('deliveries', 'id'), greatest(
      nextval(pg_get_serial_sequence('old_deliveries', 'id')), (select max(id) from old_deliveries)))`);
    return;
  }
  await run("delete from sqlite_sequence where name = 'deliveries'");
  await run("update sqlite_sequence set name = 'deliveries' where name = 'old_deliveries'");
}

export const oneOutbox: Migration = ({ serial, text }) => [
  `
  alter table notifications add column likeness text;
  alter table notifications add column alarms text;
  alter table notifications add column scheduled_at bigint;
  alter table notifications add column repeat_at bigint;
  alter table notifications add column distributed_to bigint;
  update notifications
    set distributed_to = (select coalesce(max(user_id), 0) from entries where notification_id = id)
    where ${IS_UNFINISHED};
  update notifications set repeat_at = due_at
    where due_at is not null and phase = 'delivered' and distributed_to is null;
  create index notifications_planned on notifications (due_at) where due_at is not null and phase = 'delivered';

  alter table escalations add column fired text not null default '[]';
  alter table escalations add column finished smallint not null default 0
  `,
  identifySteps,
  `
  update notifications set due_at = 0
    where phase = 'delivered' and id in (select notification_id from escalations where due_at is not null);
  update escalations set finished = 1
    where due_at is null and stopped = 0 and notification_id in (select id from notifications where resolved = 0);
  drop index escalations_due;
  alter table escalations rename column due_at to held_until;
  update escalations set held_since = null where stopped = 1;
  update escalations set held_until = null where held_since is null;
  alter table escalations drop column fired_until;

  drop index entries_held;
  alter table entries rename column hush to withheld;
  update entries set withheld = case
      when withheld = 'held' then 'quiet-hours'
      when (select resolved from notifications where id = notification_id) = 1 then 'not-alerted'
      when state = 'snoozed' and changed_at < (select created_at from notifications where id = notification_id)
        then 'snoozed'
      when exists (
        select 1 from notifications join members on members.topic = notifications.topic
        where id = notification_id and members.user_id = entries.user_id
          and muted_until < created_at and min_priority > priority
      ) then 'below-priority'
      else 'muted'
    end
    where withheld is not null;
  create index entries_held on entries (user_id) where withheld = 'quiet-hours';

  drop index deliveries_ready;
  drop index deliveries_due;
  drop index deliveries_mail;
  drop index deliveries_slot;
  alter table deliveries rename to old_deliveries;
  create table deliveries (
    id ${serial},
    notification_id ${text} not null references notifications on delete cascade,
    user_id bigint not null,
    channel ${text} not null,
    target ${text} not null,
    series ${text} not null default 'alerts',
    service ${text} not null,
    status text not null,
    kind text not null,
    summarises integer,
    turn integer not null,
    shrunk smallint not null default 0,
    attempts integer not null default 0,
    queued_at bigint not null,
    first_tried_at bigint,
    due_at bigint,
    wait_ms bigint not null default 0,
    finished_at bigint,
    received_at bigint,
    last_error text,
    withheld text,
    slot ${text},
    unique (notification_id, target, channel, series)
  );
  insert into deliveries (
      id, notification_id, user_id, channel, target, series, service, status, kind, summarises, turn, shrunk,
      attempts, queued_at, due_at, wait_ms, finished_at, received_at, last_error, slot
    )
    select old.id, notification_id,
      case when old.service = 'mail' then cast(substr(device_id, 6) as bigint) else coalesce(devices.user_id, 0) end,
      case when old.service = 'mail' then 'mail' else 'push' end,
      case when old.service = 'mail' then substr(device_id, 6) else device_id end,
      case when old.service <> 'mail' and kind in ('escalated', 'summary') then kind else 'alerts' end,
      old.service, status, case when kind = 'again' then 'returned' else kind end, summarises, turn, shrunk,
      attempts, queued_at, due_at, case when due_at > queued_at then due_at - queued_at else 0 end,
      finished_at, received_at, old.last_error, slot
    from old_deliveries as old left join devices on devices.id = device_id
  `,
  carryOnIds,
  `
  drop table old_deliveries;
  create index deliveries_ready on deliveries (service, turn, id) where status = 'ready';
  create index deliveries_due on deliveries (due_at) where due_at is not null;
  create index deliveries_fallback on deliveries (target, status, finished_at) where channel <> 'push';
  create index deliveries_slot on deliveries (slot, status, target, id) where slot is not null
  `,
];
