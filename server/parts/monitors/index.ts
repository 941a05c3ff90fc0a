// Monitors that send no key. Their own wording tells which Up belongs to which Down.

import type { Content } from '../../../src/protocol/notification.ts';
import { type Caller, credentialOf } from '../../base/caller.ts';
import { fingerprint } from '../../base/ids.ts';
import type { InferredKey } from '../../inbox/draft.ts';
import type { Additions } from '../part.ts';

type Field = 'title' | 'body' | 'tag' | 'link';
type Mark = 'link' | 'click' | 'labels';

interface Wording {
  monitor: string;
  format: 'ntfy' | 'gotify';
  /** All must match. The group `up` marks a recovery, and every other group is part of what is watched. */
  fields: Partial<Record<Field, RegExp>>;
  /** What tells two checks of one name apart, where they have it. */
  marks?: Mark[];
  isVague?: true;
}

/** A check's name is near the start of a field, and the limit keeps every pattern fast. */
const CHARACTERS_READ = 1100;

/** The first wording that matches is used. */
const WORDINGS: Wording[] = [
  {
    monitor: 'kuma',
    format: 'ntfy',
    fields: { title: /^(?<name>.+) (?:Down|(?<up>Up)) \[Uptime-Kuma\]$/ },
    marks: ['link', 'click', 'labels'],
  },
  {
    monitor: 'kuma',
    format: 'gotify',
    fields: { title: /^Uptime-Kuma$/, body: /^\[(?<name>.+?)\] \[(?:🔴 Down|(?<up>✅ Up))\]/ },
    marks: ['click'],
  },
  {
    monitor: 'gatus',
    format: 'ntfy',
    fields: { title: /^Gatus: (?<name>.+)$/, tag: /^(?:rotating_light|x|(?<up>white_check_mark))$/ },
    marks: ['click'],
  },
  {
    monitor: 'gatus',
    format: 'gotify',
    fields: { title: /^Gatus: (?<name>.+)$/, body: /^(?:[^`]*`.*?`)?.*?\b(?:triggered|(?<up>resolved))\b/ },
  },
  {
    // With a title of the user's own.
    monitor: 'gatus',
    format: 'gotify',
    fields: { body: /^An alert for `(?<name>.+?)` has been (?:triggered|(?<up>resolved))\b/ },
  },
  {
    monitor: 'healthchecks',
    format: 'ntfy',
    fields: {
      title: / is (?:DOWN|(?<up>UP))$/,
      tag: /^(?:red|green)_circle$/,
      link: /^(?<check>.+\/cloaked\/.+)$/,
    },
  },
  {
    monitor: 'healthchecks',
    format: 'ntfy',
    fields: {
      title: /^(?<name>.+) is (?:DOWN|(?<up>UP))$/,
      tag: /^(?:red|green)_circle$/,
      link: /^(?<check>.*)$/,
    },
    isVague: true,
  },
  {
    monitor: 'healthchecks',
    format: 'gotify',
    fields: { title: / is (?:DOWN|(?<up>UP))$/, body: /^\S+ The check \[.*?\]\((?<check>\S+?)\) is / },
  },
  {
    monitor: 'healthchecks',
    format: 'gotify',
    fields: { title: /^(?<name>.+) is (?:DOWN|(?<up>UP))$/ },
    isVague: true,
  },
  {
    monitor: 'netdata',
    format: 'ntfy',
    fields: {
      tag: /^(?:warning|red_circle|(?<up>white_check_mark))$/,
      link: /^(?=.*[?&]host=(?<host>[^&]*))(?=.*[?&]chart=(?<chart>[^&]*))(?=.*[?&]alarm=(?<alarm>[^&]*))(?:.*[?&]host_machine_guid=(?<machine>[^&]*))?/,
    },
  },
  {
    monitor: 'netdata',
    format: 'gotify',
    fields: {
      title: /^(?:WARNING|CRITICAL|(?<up>CLEAR)), (?<alarm>\S+) = .*, on (?<host>.+)$/,
      body: /: (?<chart>\S+)/,
    },
  },
];

/** Each credential's keys are its own, since two installations may call a check the same. */
function findKey(
  format: string,
  { title, body, tags, actions, url }: Content,
  caller: Caller,
): InferredKey | undefined {
  const link = actions.find((action) => action.type === 'view')?.url ?? '';
  const texts: Record<Field, string> = { title, body, tag: tags[0] ?? '', link };
  // The first tag shows the state, and the others are the user's own.
  const marked: Record<Mark, string | undefined> = { link, click: url, labels: tags.slice(1).sort().join() };
  for (const { monitor, fields, marks = [], isVague = false } of WORDINGS.filter(
    (wording) => wording.format === format,
  )) {
    const matches = Object.entries(fields).map(([field, pattern]) =>
      pattern.exec(texts[field as Field].slice(0, CHARACTERS_READ)),
    );
    if (matches.includes(null)) continue;
    const { up, ...watched } = Object.assign({}, ...matches.map((match) => match?.groups));
    for (const mark of marks) watched[mark] = marked[mark] || undefined;
    const key = `${monitor}-${fingerprint(JSON.stringify([credentialOf(caller), watched])).slice(0, 22)}`;
    return { key, resolved: up !== undefined, isVague };
  }
  return undefined;
}

export function open(): Additions {
  return { findKey };
}
