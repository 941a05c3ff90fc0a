import { t } from '../../language/page.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { DAY } from '../../protocol/time.ts';

/** Reads a `datetime-local` field for a snooze or a delay, neither of which may be longer than a year. */
export function readComingTime(text: string): number {
  const time = new Date(text).getTime();
  if (!(time > Date.now())) throw new Error(t('Choose a time that is still to come.'));
  if (time > Date.now() + LIMITS.snoozeDays * DAY)
    throw new Error(t('Choose a time within the coming year.'));
  return time;
}
