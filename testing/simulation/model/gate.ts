import type { Reason } from '../../../src/protocol/notification.ts';
import { type Entry, isQuiet, type Kind, type Model } from './facts.ts';
import { onDuty } from './rota.ts';

function personalReason(model: Model, { user, report, withheld }: Entry, kind: Kind): Reason | undefined {
  const { people, policy, now } = model;
  const person = people[user];
  const duty = person.isMember ? onDuty(model) : undefined;
  if (kind === 'escalated' || (duty === user && report.priority >= policy.minPriority)) return undefined;
  if (kind !== 'returned') {
    if (duty && duty !== user) return 'off-duty';
    if (!person.isMember && withheld && ['muted', 'below-priority', 'off-duty'].includes(withheld))
      return withheld;
    if (person.isMember && person.mutedUntil > now) return 'muted';
    if (person.isMember && report.priority < person.minPriority) return 'below-priority';
  }
  return report.priority < 5 && isQuiet(person, now) ? 'quiet-hours' : undefined;
}

/** Why an alert may not go now, if it may not. */
export function gate(model: Model, entry: Entry, kind: Kind): Reason | 'settled' | undefined {
  const { state, user, report } = entry;
  const silenced = model.silence && model.people[user].isMember ? 'silenced' : undefined;
  if (kind === 'resolved') return state === 'handled' ? silenced : 'settled';
  if (state !== 'open') return state === 'snoozed' ? state : 'settled';
  const personal = personalReason(model, entry, kind);
  if (personal && personal !== 'quiet-hours') return personal;
  const isTaken = report.take && !(kind === 'returned' && report.take.user === user);
  return silenced ?? (isTaken ? 'taken' : personal);
}
