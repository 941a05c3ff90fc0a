import { LIMITS } from '../../../src/protocol/limits.ts';
import type { Action, Priority } from '../../../src/protocol/notification.ts';
import { shorten } from '../../base/clean-text.ts';
import { fingerprint } from '../../base/ids.ts';
import { webAddress } from '../draft/values.ts';
import type { Submission } from '../submit.ts';
import type { Alarm, AlarmGroup } from './read.ts';

const LINE_CHARACTERS = 400;
const NAME_CHARACTERS = 200;

const SEVERITIES: [RegExp, Priority][] = [
  [/^(critical|emergency|fatal|page)$/i, 5],
  [/^(error|high|major)$/i, 4],
  [/^(info|low|none)$/i, 2],
];

function priorityOf({ labels }: Alarm): Priority {
  return SEVERITIES.find(([name]) => name.test(labels.severity ?? ''))?.[1] ?? 3;
}

function describe({ labels, annotations }: Alarm, groupName: string): string {
  const subject = [labels.alertname !== groupName && labels.alertname, labels.instance]
    .filter(Boolean)
    .join(' on ');
  const said = [annotations.summary, annotations.description ?? annotations.message]
    .filter(Boolean)
    .join(' — ');
  const labelled = Object.entries(labels)
    .map((label) => label.join('='))
    .join(', ');
  return shorten([subject, said].filter(Boolean).join(': ') || labelled, LINE_CHARACTERS);
}

function list({ count, first }: AlarmGroup['firing'], groupName: string): string {
  const lines = first.map((alert) => (count > 1 ? '• ' : '') + describe(alert, groupName));
  if (count > first.length) lines.push(`… and ${(count - first.length).toLocaleString('en')} more`);
  return lines.join('\n');
}

/** Grafana's links may be empty or lack a scheme. */
function firstLink(...addresses: (string | undefined)[]): string | undefined {
  return addresses.find((address) => webAddress.safeParse(address).success);
}

function buttons(links: Record<string, string | undefined>): Action[] {
  return Object.entries(links).flatMap(([label, url]) => (url ? [{ type: 'view', label, url }] : []));
}

/** One notification for a group, which each later report replaces, and the last marks handled. */
export function summarise(group: AlarmGroup): Submission {
  const { status, firing, resolved, groupLabels, commonLabels } = group;
  const [alert] = [...firing.first, ...resolved.first];
  const named =
    commonLabels.alertname || Object.values(groupLabels).join(' ') || alert?.labels.alertname || 'Alert';
  const name = shorten(named, NAME_CHARACTERS);
  const count = firing.count > 1 ? ` (${firing.count.toLocaleString('en')} firing)` : '';
  const heading = status === 'firing' && resolved.count > 0 ? 'Resolved:\n' : '';
  return {
    handled: status === 'resolved',
    fields: {
      title: status === 'resolved' ? `Resolved: ${name}` : name + count,
      body: `${list(firing, name)}\n\n${heading}${list(resolved, name)}`.trim(),
      priority: firing.count > 0 ? Math.max(2, ...firing.first.map(priorityOf)) : 3,
      tags: [
        status === 'resolved' ? 'white_check_mark' : 'rotating_light',
        shorten(commonLabels.severity ?? '', LIMITS.tagCharacters).split(',', 1),
      ],
      url: firstLink(alert?.panelURL, alert?.dashboardURL, alert?.generatorURL, group.externalURL),
      actions: buttons({
        Silence: status === 'firing' ? firstLink(alert?.silenceURL, group.externalURL) : undefined,
      }),
      key: `alerts-${fingerprint(group.groupKey || JSON.stringify([group.receiver, groupLabels, name])).slice(0, 22)}`,
    },
  };
}
