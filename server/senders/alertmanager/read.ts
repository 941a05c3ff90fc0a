import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { Problem } from '../../base/problem.ts';
import { decodeBytes } from '../../base/text.ts';
import { type Bytes, bodyBytes } from '../../http/input/bytes.ts';
import { parseJson } from '../../http/input/json.ts';

/** A group has no limit at its source. This is room for some 200,000 alerts, read one at a time. */
const MAX_BYTES = 100 * 1024 * 1024;
/** Of those that fire, and of those that are resolved. */
const KEPT_ALERTS = 20;
const [QUOTE, BACKSLASH, COMMA, LIST_START, LIST_END, OBJECT_START, OBJECT_END] = Buffer.from('"\\,[]{}');

const text = z.string().catch('');
const labels = z.record(z.string(), text).catch({});

const alertSchema = z.object({
  status: text,
  labels,
  annotations: labels,
  generatorURL: text,
  silenceURL: text,
  dashboardURL: text,
  panelURL: text,
});
export type Alarm = z.infer<typeof alertSchema>;

const groupSchema = z.object({
  status: z.enum(['firing', 'resolved']),
  groupKey: text,
  receiver: text,
  externalURL: text,
  truncatedAlerts: z.number().catch(0),
  groupLabels: labels,
  commonLabels: labels,
});

export type AlarmGroup = z.infer<typeof groupSchema> &
  Record<'firing' | 'resolved', { count: number; first: Alarm[] }>;

/** Hands over each object in the JSON's outermost lists as it arrives, and returns all the rest. */
async function takeOutItems(source: Bytes, onItem: (json: Buffer) => void): Promise<Buffer> {
  const [rest, item] = [createSpool(), createSpool()];
  let depth = 0;
  let inList = false;
  let inString = false;
  let escaped = false;
  for await (const chunk of source) {
    for (const byte of chunk) {
      const isSyntax: boolean = !inString;
      if (byte === QUOTE && !escaped) inString = !inString;
      escaped = inString && !escaped && byte === BACKSLASH;
      if (isSyntax && inList && depth === 2 && (byte === COMMA || byte === LIST_END)) {
        const json = item.take();
        if (json.includes('{')) onItem(json);
        inList = byte === COMMA;
        if (inList) continue;
      }
      (inList ? item : rest).add(byte);
      if (!isSyntax) continue;
      if (byte === LIST_START && depth === 1) inList = true;
      if (byte === LIST_START || byte === OBJECT_START) depth++;
      if (byte === LIST_END || byte === OBJECT_END) depth--;
    }
  }
  return rest.take();
}

/** Its memory is reserved at once, but taken from the system only as it is filled. */
function createSpool(): { add(byte: number): void; take(): Buffer } {
  const bytes = Buffer.allocUnsafe(LIMITS.fileBytes);
  let length = 0;
  return {
    add(byte) {
      if (length === bytes.length)
        throw new Problem(413, 'One alert, or what all have in common, is over 15 MiB.');
      bytes[length++] = byte;
    },
    take() {
      const taken = bytes.subarray(0, length);
      length = 0;
      return taken;
    },
  };
}

/** Reads a webhook of Alertmanager or Grafana, keeping only the first few alerts of a large group. */
export async function readAlarmGroup(request: FastifyRequest): Promise<AlarmGroup> {
  const alerts: Pick<AlarmGroup, 'firing' | 'resolved'> = {
    firing: { count: 0, first: [] },
    resolved: { count: 0, first: [] },
  };
  const rest = await takeOutItems(bodyBytes(request, MAX_BYTES), (json) => {
    const { data: alert } = alertSchema.safeParse(parseJson(decodeBytes(json)));
    const kind = alerts[alert?.status === 'resolved' ? 'resolved' : 'firing'];
    if (alert && kind.count++ < KEPT_ALERTS) kind.first.push(alert);
  });
  const { data: group } = groupSchema.safeParse(parseJson(decodeBytes(rest)));
  if (!group)
    throw new Problem(
      400,
      'This is no webhook of Alertmanager or Grafana: status must be firing or resolved.',
    );
  alerts[group.status].count += group.truncatedAlerts;
  return { ...group, ...alerts };
}
