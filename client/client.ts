import type { Check } from '../src/protocol/checks.ts';
import { LIMITS } from '../src/protocol/limits.ts';
import type { Content, Notification } from '../src/protocol/notification.ts';
import { type Call, type ClientOptions, connect } from './connection.ts';

/** A notification to send. It needs a title or a body. */
export interface Draft extends Partial<Omit<Content, 'emoji' | 'file' | 'leftOut' | 'repeat' | 'rule'>> {
  /** A shared topic, or `@name` for one user. Default: the token's topic, or else the sender's own inbox. */
  topic?: string;
  /** When to deliver it: a duration such as `30m`, or a time. */
  delay?: string | Date;
  /** How often to alert again until it is handled: a duration such as `10m`. */
  repeat?: string;
  file?: File;
}

/** A check to make. Durations are seconds. */
export type CheckDraft = Pick<Check, 'name' | 'grace'> &
  Partial<Pick<Check, 'topic' | 'priority' | 'repeat'>> &
  ({ period: number } | { schedule: string; timeZone: string });

export interface ListQuery {
  state?: 'open' | 'snoozed' | 'handled';
  topic?: string;
  /** Words or `"phrases"` to find in the title, body, tags, topic or file name. A minus before one excludes it. */
  q?: string;
  /** At most 1,000. */
  limit?: number;
  /** Only those older than the one with this id. */
  before?: string;
  /** Only those newer than the one with this id. */
  after?: string;
}

interface Abortable {
  signal?: AbortSignal;
}

export interface Client {
  /**
   * Resolves once the server has stored it. Retries share an idempotency key, so it is stored once.
   * Give your own key to make a second call safe too.
   */
  send(draft: Draft, options?: Abortable & { idempotencyKey?: string }): Promise<Notification>;
  /** Its `state` is that of your own copy. If you have none, it is `handled` once any recipient has handled it. */
  get(id: string, options?: Abortable): Promise<Notification>;
  /** Takes a notification that you sent out of every inbox. */
  withdraw(id: string, options?: Abortable): Promise<void>;
  /** The account's inbox, newest first. A token cannot read it. */
  list(query?: ListQuery, options?: Abortable): Promise<Notification[]>;
  /** Makes a check, which needs an account. It is not retried, since a second check would raise a false alarm. */
  createCheck(check: CheckDraft, options?: Abortable): Promise<Check & { pingUrl: string }>;
  /** Silences a topic for everyone, for a week at most. `null` ends the silence. A token needs the right to. */
  silence(topic: string, until: Date | null, options?: Abortable): Promise<void>;
}

const PATH = 'api/notifications';

/** Fields as the text that a query or a form carries. */
function toEntries(fields: object): [string, string][] {
  const plain: object = JSON.parse(JSON.stringify(fields));
  return Object.entries(plain).map(([name, value]) => [
    name,
    typeof value === 'string' ? value : JSON.stringify(value),
  ]);
}

function encode({ file, ...fields }: Draft): Pick<Call, 'headers' | 'body'> {
  // A form takes a longer text than JSON does, and as a file that text keeps its line ends.
  const long = (fields.body?.length ?? 0) > LIMITS.bodyBytes ? fields.body : undefined;
  if (!file && !long)
    return { headers: { 'content-type': 'application/json' }, body: JSON.stringify(fields) };
  const body = new FormData();
  for (const [name, value] of toEntries({ ...fields, body: long ? undefined : fields.body }))
    body.append(name, value);
  if (long) body.append('body', new Blob([long]), 'body.txt');
  if (file) body.append('file', file);
  return { body };
}

/**
 * A client of one Pushtray server. Its calls reject with a `PushtrayError`.
 *
 * @example
 * const pushtray = createClient({ url: 'https://push.example.com', token });
 * await pushtray.send({ title: 'Backup failed', priority: 5 });
 */
export function createClient(options: ClientOptions): Client {
  const call = connect(options);
  const pathOf = (id: string): string => `${PATH}/${encodeURIComponent(id)}`;

  return {
    async send(draft, { signal, idempotencyKey = crypto.randomUUID() } = {}) {
      const { headers, body } = encode(draft);
      const keyed = { ...headers, 'idempotency-key': idempotencyKey };
      return call({ method: 'POST', path: PATH, headers: keyed, body, signal });
    },
    get: (id, { signal } = {}) => call({ method: 'GET', path: pathOf(id), signal }),
    withdraw: (id, { signal } = {}) => call({ method: 'DELETE', path: pathOf(id), signal }),
    async list(query = {}, { signal } = {}) {
      const path = `${PATH}?${new URLSearchParams(toEntries(query))}`;
      return (await call<{ notifications: Notification[] }>({ method: 'GET', path, signal })).notifications;
    },
    createCheck: (check, { signal } = {}) =>
      call({ method: 'POST', path: 'api/checks', body: JSON.stringify(check), signal, retries: 0 }),
    async silence(topic, until, { signal } = {}) {
      const path = `api/topics/${encodeURIComponent(topic)}/silence`;
      await call(
        until
          ? { method: 'PUT', path, body: JSON.stringify({ until }), signal }
          : { method: 'DELETE', path, signal },
      );
    },
  };
}
