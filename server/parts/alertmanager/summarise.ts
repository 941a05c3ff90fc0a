import type { Action } from '../../../src/protocol/notification.ts';
import { shorten } from '../../base/clean-text.ts';
import { fingerprint } from '../../base/ids.ts';
import { inUtc } from '../../base/time.ts';
import { webAddress } from '../../senders/draft/links.ts';
import type { Submission } from '../../senders/submission.ts';
import type { Alarm, AlarmGroup } from './read.ts';

const LINE_CHARACTERS = 400;
const NAME_CHARACTERS = 200;

function describe({ labels, annotations }: Alarm, groupName: string): string {
  const subject = [labels.alertname !== groupName && labels.alertname, labels.instance]
    .filter(Boolean)
    .join(' on ');
  const text = [annotations.summary, annotations.description ?? annotations.message]
    .filter(Boolean)
    .join(' — ');
  const labelled = Object.entries(labels)
    .map((label) => label.join('='))
    .join(', ');
  return shorten([subject, text].filter(Boolean).join(': ') || labelled, LINE_CHARACTERS);
}

function list({ count, mostSevere }: AlarmGroup['firing'], groupName: string): string {
  const lines = mostSevere.map((alarm) => (count > 1 ? '• ' : '') + describe(alarm, groupName));
  if (count > mostSevere.length) lines.push(`… and ${(count - mostSevere.length).toLocaleString('en')} more`);
  return lines.join('\n');
}

/** Grafana's links may be empty or lack a scheme. */
function firstLink(...addresses: (string | undefined)[]): string | undefined {
  return addresses.find((address) => webAddress.safeParse(address).success);
}

/** Alertmanager's form for a new silence, filled in with the labels that all of the group's alarms have. */
function silenceForm({ externalURL, commonLabels }: AlarmGroup): string | undefined {
  const matchers = Object.entries(commonLabels).map(
    ([name, value]) => `${/^\w+$/.test(name) ? name : JSON.stringify(name)}=${JSON.stringify(value)}`,
  );
  if (matchers.length === 0) return undefined;
  const filter = encodeURIComponent(`{${matchers.join(', ')}}`);
  return `${externalURL.replace(/\/$/, '')}/#/silences/new?filter=${filter}`;
}

function buttons(links: Record<string, string | undefined>): Action[] {
  return Object.entries(links).flatMap(([label, url]) => (url ? [{ type: 'view', label, url }] : []));
}

/** Grafana's stock title is the status and some labels' values, and says less than ours. */
function ownTitle({ title, groupLabels, commonLabels }: AlarmGroup): string | undefined {
  const rest = /^\[(?:FIRING|RESOLVED)[^\]]{0,40}\](.{0,2000})$/s.exec(title)?.[1];
  const wordsOf = (text: string): string[] => text.split(/[\s()]+/).filter(Boolean);
  const known = new Set(Object.values({ ...groupLabels, ...commonLabels }).flatMap(wordsOf));
  return rest !== undefined && wordsOf(rest).every((word) => known.has(word)) ? undefined : title.trim();
}

/** Grafana's stock message is a dump of values and labels, so only a customised message is used. */
function ownMessage({ message }: AlarmGroup): string | undefined {
  return /^\*\*(Firing|Resolved)\*\*\s+(Value|Labels):/.test(message.trimStart())
    ? undefined
    : message.trim();
}

/** One notification for a group, which each later report replaces, and the last resolves. */
export function summarise(group: AlarmGroup): Submission {
  const { status, firing, resolved, groupLabels, commonLabels } = group;
  const [alarm] = [...firing.mostSevere, ...resolved.mostSevere];
  const named =
    commonLabels.alertname || Object.values(groupLabels).join(' ') || alarm?.labels.alertname || 'Alert';
  const name = shorten(named, NAME_CHARACTERS);
  // All firing alarms were cut off from the report, so their number is only an upper bound.
  const isInDoubt = firing.count > 0 && firing.mostSevere.length === 0;
  const number = firing.count.toLocaleString('en');
  const count = isInDoubt ? ` (up to ${number} firing)` : firing.count > 1 ? ` (${number} firing)` : '';
  const open = isInDoubt ? `${number} left out of this report may still be firing.` : list(firing, name);
  const heading = status === 'firing' && resolved.count > 0 ? 'Resolved:\n' : '';
  const since = Number.isFinite(group.since) && `Firing since ${inUtc(group.since)}`;
  const message = ownMessage(group);
  const runbook = firstLink(...firing.mostSevere.map(({ annotations }) => annotations.runbook_url));
  return {
    alarms: group.identities,
    fields: {
      resolved: status === 'resolved',
      title: ownTitle(group) || (status === 'resolved' ? `Resolved: ${name}` : name + count),
      body: (message ? [message, since] : [open, since, heading + list(resolved, name)])
        .filter(Boolean)
        .join('\n\n'),
      priority: firing.count > 0 && alarm ? alarm.priority : 3,
      tags: [status === 'resolved' ? 'white_check_mark' : 'rotating_light', commonLabels.severity],
      url: firstLink(alarm?.panelURL, alarm?.dashboardURL, alarm?.generatorURL, group.externalURL),
      actions: buttons({
        Silence:
          status === 'firing'
            ? firstLink(alarm?.silenceURL, silenceForm(group), group.externalURL)
            : undefined,
        Runbook: runbook,
      }),
      key: `alerts-${fingerprint(group.groupKey || JSON.stringify([group.receiver, groupLabels, name])).slice(0, 22)}`,
    },
  };
}
