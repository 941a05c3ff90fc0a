import type { VNode } from 'preact';
import { formatNumber, t } from '../../language/page.ts';
import type { Policy } from '../../protocol/account.ts';
import { DAY, HOUR, SECOND } from '../../protocol/time.ts';
import { wallTime, whenWallShows } from '../../protocol/wall-time.ts';
import { Choice, Field, Tick } from '../kit/form.tsx';
import { formatDuration } from '../kit/time.ts';
import { ownZone, zoneOptions } from '../kit/zones.ts';

type Rota = NonNullable<Policy['duty']>;

/** `start` is as its field has it: a wall time in `timeZone`, or empty while that is half typed. */
type RotaDraft = Rota;

const LENGTHS = [1, 2, 3, 4, 7, 14, 28];
const USUAL_HANDOVER_MS = 9 * HOUR;

const asField = (wall: number): string => new Date(wall).toISOString().slice(0, 16);

export function toDraft(rota: Rota): RotaDraft {
  return { ...rota, start: asField(wallTime(Date.parse(rota.start), rota.timeZone)) };
}

/** Weekly turns, of which the first has begun at the last nine o'clock in the morning. */
export function newDraft(): RotaDraft {
  const timeZone = ownZone();
  const wall = wallTime(Date.now(), timeZone);
  return { users: [], days: 7, timeZone, start: asField(wall - ((wall - USUAL_HANDOVER_MS) % DAY)) };
}

export function fromDraft(draft: RotaDraft): Rota {
  if (draft.users.length === 0)
    throw new Error(t('The rota has nobody in it. Tick someone, or turn it off.'));
  const wall = Date.parse(`${draft.start}Z`);
  if (Number.isNaN(wall)) throw new Error(t('Say when the first turn begins.'));
  return { ...draft, start: new Date(whenWallShows(wall, draft.timeZone)).toISOString() };
}

interface RotaProps {
  draft: RotaDraft;
  people: string[];
  onChange: (draft: RotaDraft) => void;
}

export function RotaFields({ draft, people, onChange }: RotaProps): VNode {
  const { users, days, start, timeZone } = draft;
  const amend = (part: Partial<RotaDraft>): void => onChange({ ...draft, ...part });
  const lengths = [...new Set([...LENGTHS, days])].sort((a, b) => a - b);
  return (
    <fieldset class="step rota" aria-label={t('Rota')}>
      <div>
        <p>{t('Tick people in the order of their turns.')}</p>
        <div class="ticks">
          {[...new Set([...people, ...users])].map((user) => (
            <span key={user}>
              <Tick
                label={user}
                checked={users.includes(user)}
                onChange={(isIn) =>
                  amend({ users: isIn ? [...users, user] : users.filter((one) => one !== user) })
                }
              />
              <span class="turn">{users.includes(user) && formatNumber(users.indexOf(user) + 1)}</span>
            </span>
          ))}
        </div>
      </div>
      <Choice
        label={t('Each turn lasts')}
        value={String(days)}
        options={lengths.map((length) => [String(length), formatDuration((length * DAY) / SECOND)])}
        onChange={(length) => amend({ days: Number(length) })}
      />
      <Field
        label={t('The first turn begins')}
        type="datetime-local"
        max="9999-12-31T23:59"
        value={start}
        onChange={(event) => amend({ start: event.currentTarget.value })}
      />
      <Choice
        label={t('Time zone')}
        value={timeZone}
        options={zoneOptions(timeZone)}
        onChange={(timeZone) => amend({ timeZone })}
      />
    </fieldset>
  );
}
