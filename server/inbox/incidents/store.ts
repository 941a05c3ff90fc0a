import { sql as raw } from 'kysely';
import type { Report } from '../../alerting/incident.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { contentOf, type NotificationRow } from '../../db/notifications.ts';
import { outageOf } from '../../db/on-call.ts';
import { prepare } from '../../db/prepare.ts';
import type { Tables } from '../../db/tables.ts';
import { indexByAlarm } from '../store.ts';
import { continuesOutage, type Incident, incidentOf, withReport } from './incident.ts';

/** What is below this priority makes no sound, so the review and the metrics do not count it as an alarm. */
export const LEAST_ALARM_PRIORITY = 3;

/** What `toIncident` reads, from notifications joined with their incidents. */
export const INCIDENT_COLUMNS = [
  ...(['notifications.id', 'notifications.created_at', 'priority', 'resolved', 'alarms', 'sender'] as const),
  ...(['outage', 'events', 'omitted'] as const),
  raw<string>`case when report_id is null then content else '' end`.as('content'),
] as const;

const selectIncident = prepare((sql, { id }: { id: string }) =>
  sql
    .selectFrom('notifications')
    .leftJoin('incidents', 'report_id', 'id')
    .select(INCIDENT_COLUMNS)
    .where('id', '=', id),
);

type Row = Awaited<ReturnType<typeof selectIncident>>['rows'][number];

/** Most notifications are all that there is to their incident, and so have no row. */
export function toIncident({ outage, events, omitted, content, ...report }: Row): Incident {
  if (events === null) return incidentOf({ ...report, content: contentOf(content) });
  return { id: report.id, outage: outageOf(outage), events: JSON.parse(events), omitted: omitted ?? 0 };
}

export async function findIncident(reader: Reader, id: string): Promise<Incident> {
  const [row] = (await selectIncident(reader, { id })).rows;
  if (!row) throw new Error(`There is no notification ${id}.`);
  return toIncident(row);
}

const upsertIncident = prepare((sql, { report_id, outage, events, omitted }: Tables['incidents']) =>
  sql
    .insertInto('incidents')
    .values({ report_id, outage, events, omitted })
    .onConflict((conflict) =>
      conflict.column('report_id').doUpdateSet((eb) => ({
        outage: eb.ref('excluded.outage'),
        events: eb.ref('excluded.events'),
        omitted: eb.ref('excluded.omitted'),
      })),
    ),
);

export async function saveIncident(
  tx: Transaction,
  { id, outage, events, omitted }: Incident,
): Promise<void> {
  const stored = { outage: outage ? JSON.stringify(outage) : null, events: JSON.stringify(events) };
  await upsertIncident(tx, { report_id: id, omitted, ...stored });
}

export const dropIncident = prepare((sql, { id }: { id: string }) =>
  sql.deleteFrom('incidents').where('report_id', '=', id),
);

/** Hands the earlier report's incident to the later. An outage that is over stays behind, for the review. */
export async function passIncidentOn(
  tx: Transaction,
  before: Incident,
  { earlier, later }: { earlier: Report; later: NotificationRow },
): Promise<void> {
  const reports = { earlier, later: { ...later, content: contentOf(later.content) } };
  const after = withReport(before, reports);
  if (before.outage && !continuesOutage(before.outage, reports))
    await saveIncident(tx, { ...before, events: [], omitted: 0 });
  else await dropIncident(tx, { id: earlier.id });
  await saveIncident(tx, after);
  if (reports.later.content.resolved && after.outage) await indexByAlarm(tx, later, after.outage);
}
