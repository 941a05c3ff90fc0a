// Reads Gotify 2 and 3. An application becomes a topic of its user's, with a token that is limited to it.
import { z } from 'zod';
import { cleanLine } from '../../base/clean-text.ts';
import { fingerprint } from '../../base/ids.ts';
import { fieldsOf } from '../common/gotify.ts';
import { bcrypt, flag, json, text, token } from './columns.ts';
import { Losses } from './losses.ts';
import type { Source, SourceEvent, SourceToken, SourceTopic, SourceUser } from './source.ts';
import type { SourceFile } from './source-file.ts';

/** Leaves room for a number, where the name is taken. */
const TOPIC_CHARACTERS = 56;

/** Go writes a time as `2026-07-24 10:00:00.123456789+02:00`. */
const time = text.transform((value) => Date.parse(value.replace(' ', 'T')) || undefined);
const priority = z
  .number()
  .nullable()
  .transform((value) => Math.max(0, Math.min(10, value ?? 0)));
const credential = { id: z.number(), user_id: z.number(), token, name: text };

interface Application {
  user: SourceUser;
  topic: SourceTopic;
}

function topicNameOf(name: string): string {
  const words = cleanLine(name).normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().match(/\w+/g);
  return words?.join('-').slice(0, TOPIC_CHARACTERS) ?? 'gotify';
}

function readUsers(file: SourceFile): Map<number, SourceUser> {
  const rows = file.rows(
    z.object({ id: z.number(), name: text, pass: bcrypt, admin: flag, oidc: text }),
    `select id, name, pass, admin, ${file.optional('users', 'oidc_id')} as oidc from users order by id`,
  );
  return new Map(
    Array.from(rows, ({ id, name, pass, admin, oidc }) => {
      const [, issuer, subject] = /^([^#]+?)\/*#(.+)$/s.exec(oidc) ?? [];
      // Every Gotify has a user 1 named admin. The salted password tells one server's from another's.
      const origin = `gotify user ${fingerprint(`${id} ${name} ${pass ?? oidc}`)}`;
      const identity = issuer && subject ? { issuer, subject } : undefined;
      return [id, { origin, name, admin, bcrypt: pass, identity }];
    }),
  );
}

function readApplications(
  file: SourceFile,
  users: Map<number, SourceUser>,
  losses: Losses,
): { applications: Map<number, Application>; tokens: SourceToken[] } {
  const rows = file.rows(
    z.object({ ...credential, internal: flag, priority }),
    `select id, user_id, token, name, ${file.optional('applications', 'internal')} as internal,
       cast(${file.optional('applications', 'default_priority')} as real) as priority
     from applications order by id`,
  );
  const [applications, tokens] = [new Map<number, Application>(), [] as SourceToken[]];
  for (const { id, user_id, token: kept, name, internal, priority } of rows) {
    const user = users.get(user_id);
    if (!user) continue;
    const topic: SourceTopic = {
      origin: `gotify application ${fingerprint(kept)}`,
      name: topicNameOf(name),
      application: name,
      members: [{ user, role: 'owner', follows: true }],
    };
    applications.set(id, { user, topic });
    if (internal) losses.add('plugins', name);
    // A default of 0 is also what an application has that never set one, so it gets ours, which rings.
    else
      tokens.push({
        kept,
        user,
        name,
        topic,
        sends: true,
        reads: false,
        gotifyPriority: priority || undefined,
      });
  }
  return { applications, tokens };
}

function readClients(file: SourceFile, users: Map<number, SourceUser>, losses: Losses): SourceToken[] {
  const rows = file.rows(
    z.object({ ...credential, expiresAt: time }),
    `select id, user_id, token, name, ${file.optional('clients', 'expires_at')} as expiresAt from clients order by id`,
  );
  return [...rows].flatMap(({ user_id, token: kept, name, expiresAt }) => {
    const user = users.get(user_id);
    if (!user) return [];
    losses.add('clients', name);
    return { kept, user, name, expiresAt, sends: false, reads: true };
  });
}

function* readMessages(file: SourceFile, applications: Map<number, Application>): Generator<SourceEvent> {
  const rows = file.rows(
    z.object({
      id: z.number(),
      app: z.number(),
      title: text,
      message: text,
      priority,
      extras: json,
      date: time,
    }),
    `select id, application_id as app, cast(title as blob) as title, cast(message as blob) as message,
       cast(priority as real) as priority, ${file.optional('messages', 'extras')} as extras, date
     from messages order by id`,
  );
  let latest = 0;
  for (const row of rows) {
    const application = applications.get(row.app);
    latest = row.date ?? latest;
    yield {
      origin: `gotify message ${fingerprint(`${row.id} ${row.date} ${row.message}`)}`,
      time: latest,
      message: application && {
        topic: application.topic,
        sender: application.user,
        fields: fieldsOf(row),
      },
    };
  }
}

export function readGotify(file: SourceFile): Source {
  const isGotify =
    file.has('users', 'name', 'pass', 'admin') &&
    ['applications', 'clients'].every((table) => file.has(table, 'token', 'user_id', 'name')) &&
    file.has('messages', 'application_id', 'title', 'message', 'priority', 'date');
  if (!isGotify) throw new Error(`${file.path} is not a database of Gotify 2 or 3: it lacks their tables.`);
  const [users, losses] = [readUsers(file), new Losses()];
  const { applications, tokens } = readApplications(file, users, losses);
  return {
    product: 'Gotify',
    users: [...users.values()],
    topics: Array.from(applications.values(), ({ topic }) => topic),
    tokens: [...tokens, ...readClients(file, users, losses)],
    history: readMessages(file, applications),
    historyLength: file.count('messages'),
    losses,
  };
}
