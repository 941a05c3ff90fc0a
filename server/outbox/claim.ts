import { sql as raw } from 'kysely';
import { groupBy } from '../base/group-by.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { atMost, prepare } from '../db/prepare.ts';
import type { Channel, Turn } from './channel.ts';
import { type Delivery, type Gate, selectDeliveries } from './delivery.ts';
import { lease } from './leases.ts';
import { finish, putOff } from './status.ts';

export interface Want {
  service: string;
  limit: number;
  /** Only deliveries whose turn comes before this one. */
  beforeTurn: number;
}

export interface Claim {
  messages: Delivery[][];
  /** There may be more of what was wanted. */
  more: boolean;
}

/** Steps through the index from one service to the next, where `distinct` would read every row. */
const selectServices = prepare((sql) =>
  sql
    .selectFrom(
      raw<{ service: string }>`(
        with recursive found (service) as (
          select min(service) from deliveries where status = 'ready'
          union all
          select (select min(service) from deliveries where status = 'ready' and service > found.service)
          from found where service is not null
        ) select service from found)`.as('services'),
    )
    .select([
      'service',
      raw<string>`(
        select channel from deliveries where status = 'ready' and service = services.service order by turn, id limit 1
      )`.as('channel'),
    ])
    .where('service', 'is not', null),
);

/** The services for which the outbox holds something that can go now. */
export async function readyServices(reader: Reader): Promise<{ service: string; channel: string }[]> {
  return (await selectServices(reader, {})).rows;
}

const selectNext = prepare((sql, { service, limit, beforeTurn, now }: Want & { now: number }, dialect) =>
  selectDeliveries(sql, dialect, now, (rows) =>
    rows
      .where('status', '=', raw.lit('ready' as const))
      .where('service', '=', service)
      .where('turn', '<', beforeTurn)
      .orderBy('turn')
      .orderBy('id')
      .limit(atMost(limit))
      .$if(dialect === 'postgres', (query) => query.forUpdate().skipLocked()),
  ),
);

/** Asks the gate about each delivery, and puts off or skips what it does not let go. */
export async function admit<Item extends Delivery>(
  tx: Transaction,
  deliveries: Item[],
  gate: Gate,
  now: number,
): Promise<Turn<Item>> {
  const turn: Turn<Item> = { now, gate, admitted: [], settled: [] };
  const notAdmitted = deliveries.flatMap((delivery) => {
    const answer = gate(delivery, delivery, now);
    if (answer.action !== 'send') return { delivery, answer };
    turn.admitted.push(delivery);
    return [];
  });
  for (const alike of groupBy(notAdmitted, ({ answer }) => JSON.stringify(answer)).values()) {
    const [{ answer }] = alike;
    const rows = alike.map(({ delivery }) => delivery);
    if (answer.action === 'wait')
      await putOff(tx, rows, { until: answer.until, now, withheld: answer.reason });
    else await finish(tx, rows, { status: 'skipped', now, withheld: answer.reason });
    if (answer.reason === 'settled' || answer.reason === 'snoozed') turn.settled = turn.settled.concat(rows);
  }
  return turn;
}

/** Claims the next messages for one service, under a lease that keeps other servers from sending them. */
export async function claim(
  tx: Transaction,
  channel: Channel,
  want: Want,
  gate: Gate,
  now: number,
): Promise<Claim> {
  const { rows } = await selectNext(tx, { ...want, now });
  const messages = rows.length > 0 ? await channel.pace(tx, await admit(tx, rows, gate, now)) : [];
  await lease(tx, messages.flat(), now);
  return { messages, more: rows.length === want.limit };
}
