// Why someone was not alerted, in words.
import { formatList, t } from '../../language/page.ts';
import type { Deliveries } from '../../protocol/notification.ts';
import { formatMoment } from '../kit/time.ts';

type Withheld = Deliveries['withheld'][number];
type Escalation = Deliveries['escalations'][number];

/** Gives nothing for a reason that only a newer server knows. */
export function whyWithheld({ reason, until }: Withheld): string | undefined {
  const moment = until && formatMoment(until);
  return {
    muted: moment ? t('The topic was muted until {moment}', { moment }) : t('The topic was muted'),
    'below-priority': t('Its priority is below the lowest that alerts in this topic'),
    'quiet-hours': moment ? t('Held for quiet hours until {moment}', { moment }) : t('Held for quiet hours'),
    snoozed: moment ? t('Snoozed until {moment}', { moment }) : t('Snoozed'),
    suspended: t('The account was suspended'),
    'no-device': t('No device had alerts on'),
    'not-alerted': t('The alarm that it ends had raised no alert either'),
    taken: t('Someone was on it'),
    silenced: moment ? t('The topic is silenced until {moment}', { moment }) : t('The topic was silenced'),
    'off-duty': t('Someone else was on duty'),
    rule: t('A rule listed it as handled'),
  }[reason];
}

export function reachedBy({ users, unreached = [] }: Escalation): string[] {
  return users.filter((user) => !unreached.includes(user));
}

/** Gives nothing if the escalations reached everyone whom they named. */
export function whyUnreached(escalations: Escalation[]): string | undefined {
  const users = [...new Set(escalations.flatMap(({ unreached = [] }) => unreached))];
  if (users.length === 0) return undefined;
  return t('Could not reach {names}: no working device, mail address or channel.', {
    names: formatList(users),
  });
}
