// GitHub's events, and those of Gitea and Forgejo, which send its headers and much the same JSON.
import { shorten } from '../../base/clean-text.ts';
import { fingerprint } from '../../base/ids.ts';
import { describeEvent, type Event, inWords } from './github-events.ts';
import { read as readAny } from './json.ts';
import type { Read } from './payload.ts';
import { joined, textAt } from './values.ts';

/** The body is cut to this length. The notification's link leads to the full text. */
const TEXT_CHARACTERS = 2000;

const keyOf = (subject: string[]): string => `github-${fingerprint(JSON.stringify(subject)).slice(0, 22)}`;

export const read: Read = (payload, request, intake) => {
  const { data, fault } = payload;
  const { headers } = request;
  const name = String(headers['x-github-event'] ?? headers['x-gitea-event'] ?? headers['x-gogs-event'] ?? '');
  if (fault || !name) return readAny(payload, request, intake);

  const at: Event['at'] = (...paths) =>
    paths.map((path) => textAt(data, ...path.split('.'))).find(Boolean) ?? '';
  const who = at('sender.login', 'sender.username', 'pusher.name', 'pusher.login') || 'Someone';
  const event = { at, data, who, action: inWords(at('action')) };
  const { says, body, url, priority, subject, resolved } = describeEvent(name, event);
  const fields = {
    title: joined([at('repository.full_name', 'repository.name', 'organization.login'), says], ': '),
    body: shorten(body || '', TEXT_CHARACTERS),
    url: url || at('repository.html_url'),
    priority,
    ...(subject && { key: keyOf([at('repository.html_url', 'repository.full_name'), ...subject]), resolved }),
  };
  // A redelivery has the id of the first.
  const delivery = headers['x-github-delivery'] ?? headers['x-gitea-delivery'];
  return {
    fields,
    idempotencyKey: delivery && fingerprint(JSON.stringify([delivery, request.query, fields])),
  };
};
