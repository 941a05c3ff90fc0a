import { z } from 'zod';
import { dig } from '../../../src/protocol/dig.ts';
import { LIMITS } from '../../../src/protocol/limits.ts';
import type { Priority } from '../../../src/protocol/notification.ts';
import { isFields } from '../../base/fields.ts';
import { fingerprint } from '../../base/ids.ts';
import { Problem } from '../../base/problem.ts';
import { decodeBytes } from '../../base/text.ts';
import type { Bytes } from '../../http/input/bytes.ts';
import { parseJson } from '../../http/input/json.ts';

/**
 * The most alarms that are parsed. Only tiny alarms can exceed this within the size limit, and the rest are
 * just counted.
 */
const MOST_READ = 250_000;
/** How many firing alarms are kept for the text, and how many resolved ones. */
const KEPT_ALARMS = 20;
/** The most firing alarms of a group whose identities are recorded. */
const MOST_IDENTITIES = 2000;
const IDENTITY_CHARACTERS = 8;
const KEPT_LABELS = 100;
const LABEL_CHARACTERS = 1000;
const SEVERITIES: [RegExp, Priority][] = [
  [/^(critical|emergency|fatal|page)$/i, 5],
  [/^(error|high|major)$/i, 4],
  [/^(info|low|none)$/i, 2],
];
const [QUOTE, BACKSLASH, COMMA, LIST_START, LIST_END, OBJECT_START, OBJECT_END] = Buffer.from('"\\,[]{}');

const text = z.string().catch('');
/** Copies the slice, since a V8 substring would keep the whole alarm in memory. */
const startOf = (value: string, length: number): string => Buffer.from(value.slice(0, length)).toString();
const address = text.transform((value) => startOf(value, LIMITS.urlCharacters + 1));

const labels = z
  .unknown()
  .optional()
  .transform((all): Record<string, string> => {
    const kept = (isFields(all) ? Object.keys(all) : []).slice(0, KEPT_LABELS);
    return Object.fromEntries(
      kept.map((name) => [
        startOf(name, LABEL_CHARACTERS),
        startOf(text.parse(dig(all, name)), LABEL_CHARACTERS),
      ]),
    );
  });

const alarmSchema = z.object({
  labels,
  annotations: labels,
  generatorURL: address,
  silenceURL: address,
  dashboardURL: address,
  panelURL: address,
});
export type Alarm = z.infer<typeof alarmSchema> & { priority: Priority };

const groupSchema = z.object({
  status: z.enum(['firing', 'resolved']),
  groupKey: text,
  receiver: text,
  externalURL: text,
  truncatedAlerts: z.int().nonnegative().catch(0),
  notification_reason: text,
  groupLabels: labels,
  commonLabels: labels,
  title: text,
  message: text,
});

export type AlarmGroup = z.infer<typeof groupSchema> &
  Record<'firing' | 'resolved', { count: number; mostSevere: Alarm[] }> & {
    /** A short hash of each alarm that fires. */
    identities: string[];
    /** When the earliest firing alarm began, or Infinity if none has a time. */
    since: number;
  };

/** Hands over each object in the JSON's outermost lists as it arrives, and returns all the rest. */
async function takeOutItems(source: Bytes, onItem: (json: () => Buffer) => void): Promise<Buffer> {
  const [rest, item] = [createSpool(), createSpool()];
  let depth = 0;
  let inList = false;
  let isObject = false;
  let inString = false;
  let escaped = false;
  for await (const chunk of source) {
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at] ?? 0;
      const isSyntax: boolean = !inString;
      if (byte === QUOTE && !escaped) inString = !inString;
      escaped = inString && !escaped && byte === BACKSLASH;
      if (isSyntax && inList && depth === 2 && (byte === COMMA || byte === LIST_END)) {
        if (isObject) onItem(item.read);
        item.clear();
        isObject = false;
        inList = byte === COMMA;
        if (inList) continue;
      }
      (inList ? item : rest).add(byte);
      if (!isSyntax) continue;
      if (byte === LIST_START && depth === 1) inList = true;
      if (byte === OBJECT_START && inList && depth === 2) isObject = true;
      if (byte === LIST_START || byte === OBJECT_START) depth++;
      if (byte === LIST_END || byte === OBJECT_END) depth--;
    }
  }
  return rest.read();
}

/** A byte buffer of fixed size. The operating system commits its memory only as it is filled. */
function createSpool(): { add(byte: number): void; read(): Buffer; clear(): void } {
  const bytes = Buffer.allocUnsafe(LIMITS.fileBytes);
  let length = 0;
  return {
    add(byte) {
      if (length === bytes.length)
        throw new Problem(413, 'One alert, or what all have in common, is over 15 MiB.');
      bytes[length++] = byte;
    },
    read: () => bytes.subarray(0, length),
    clear() {
      length = 0;
    },
  };
}

function priorityOf(alarm: unknown): Priority {
  const severity = dig(alarm, 'labels', 'severity');
  return SEVERITIES.find(([name]) => typeof severity === 'string' && name.test(severity))?.[1] ?? 3;
}

/** Go writes a missing time as the year 1. */
function startTimeOf(alarm: unknown): number {
  const time = Date.parse(text.parse(dig(alarm, 'startsAt')));
  return time > 0 ? time : Infinity;
}

/** An alarm is identified by its labels. Alertmanager and Grafana also send their hash, as `fingerprint`. */
function identityOf(alarm: unknown): string {
  const named = dig(alarm, 'fingerprint') || Object.entries(labels.parse(dig(alarm, 'labels'))).sort();
  return fingerprint(JSON.stringify(named)).slice(0, IDENTITY_CHARACTERS);
}

/** Reads a webhook of Alertmanager or Grafana. Keeps the most severe alarms; equally severe ones stay in order. */
export async function readAlarmGroup(source: Bytes): Promise<AlarmGroup> {
  const alarms: Pick<AlarmGroup, 'firing' | 'resolved'> = {
    firing: { count: 0, mostSevere: [] },
    resolved: { count: 0, mostSevere: [] },
  };
  const identities: string[] = [];
  let seen = 0;
  let since = Infinity;
  const rest = await takeOutItems(source, (json) => {
    if (++seen > MOST_READ) return;
    const alarm = parseJson(decodeBytes(json()));
    const kind = alarms[dig(alarm, 'status') === 'resolved' ? 'resolved' : 'firing'];
    const priority = priorityOf(alarm);
    const place = kind.mostSevere.findLastIndex((kept) => kept.priority >= priority) + 1;
    kind.count++;
    if (kind === alarms.firing) since = Math.min(since, startTimeOf(alarm));
    if (kind === alarms.firing && identities.length < MOST_IDENTITIES) identities.push(identityOf(alarm));
    if (place === KEPT_ALARMS) return;
    kind.mostSevere = kind.mostSevere
      .toSpliced(place, 0, { ...alarmSchema.parse(alarm), priority })
      .slice(0, KEPT_ALARMS);
  });
  const { data: group } = groupSchema.safeParse(parseJson(decodeBytes(rest)));
  if (!group)
    throw new Problem(
      400,
      'This is no webhook of Alertmanager or Grafana: status must be firing or resolved.',
    );
  // The status speaks only for the alarms that were sent. Those that `max_alerts` cut off may be firing.
  const isWhole = group.truncatedAlerts === 0 || group.notification_reason === 'all alerts resolved';
  const status = isWhole ? group.status : 'firing';
  alarms[status].count += group.truncatedAlerts + Math.max(0, seen - MOST_READ);
  return { ...group, ...alarms, status, identities, since };
}
