import type { VNode } from 'preact';
import { formatList, t } from '../../language/page.ts';
import type { Duty } from '../../protocol/on-call.ts';
import { useApp } from '../app.ts';
import { useFresh } from '../expected/use-fresh.ts';
import { Button } from '../kit/button.tsx';
import { Failure } from '../kit/form.tsx';
import { Card, Entry } from '../kit/screen.tsx';
import { formatMoment } from '../kit/time.ts';
import { useTask } from '../kit/use-task.ts';
import { topicPath } from '../topics/paths.ts';
import { UntilDialog } from './until-dialog.tsx';

const AWAY_PATH = 'api/me/away';
const HOURS = { cover: [1, 2, 4, 8, 12, 24, 48], away: [24, 48, 72, 168, 336, 504] };

const until = (time: string): string => t('Until {moment}', { moment: formatMoment(time) });

function Turns({ turns: [present, ...coming], cover }: Duty): VNode | null {
  if (!present) return null;
  const namesOf = (users: string[]): string => (users.length > 0 ? formatList(users) : t('Everyone'));
  const isCover = cover && present.users.includes(cover.user);
  return (
    <ol class="entries" aria-label={t('Turns')}>
      <Entry name={namesOf(present.users)} detail={present.until && until(present.until)}>
        <span class="labels">
          <span class="chip taken">{isCover ? t('Covering') : t('On duty')}</span>
        </span>
      </Entry>
      {coming.map(({ users, from }) => (
        <Entry key={from} name={namesOf(users)} detail={t('From {moment}', { moment: formatMoment(from) })} />
      ))}
    </ol>
  );
}

/** Whose turn it is, and who is away. */
export function DutyCards({ topic }: { topic: string }): VNode {
  const { user = '' } = useApp().status.value;
  const { value: duty, error, change } = useFresh<Duty>(`${topicPath(topic)}/duty`);
  const [covering, returning] = [useTask(), useTask()];
  if (!duty) return <Failure message={error} />;
  const coverPath = `${topicPath(topic)}/cover`;
  const isAway = duty.away.some((one) => one.user === user);
  return (
    <>
      <Card
        title={t('Whose turn')}
        text={
          duty.turns.length > 0
            ? undefined
            : t('There is no rota, so everyone is alerted. An owner can make one under Handling.')
        }
      >
        <Turns {...duty} />
        {duty.rota.includes(user) && (
          <div class="buttons">
            <UntilDialog
              title={t('Cover')}
              icon="hand"
              hours={HOURS.cover}
              onSubmit={(body) => change('PUT', coverPath, body)}
            >
              {t('You are on duty until then, whoever’s turn it is.')}
            </UntilDialog>
            {duty.cover && (
              <Button
                icon="undo"
                busy={covering.busy}
                onClick={() => covering.run(() => change('DELETE', coverPath))}
              >
                {t('End the cover')}
              </Button>
            )}
          </div>
        )}
        <Failure message={covering.error} />
      </Card>
      <Card title={t('Away')} text={t('Whoever is away is passed over in every rota and step.')}>
        <ul class="entries">
          {duty.away.map((one) => (
            <Entry key={one.user} name={one.user} detail={until(one.until)} />
          ))}
        </ul>
        <div class="buttons">
          <UntilDialog
            title={isAway ? t('Change my return') : t('I am away')}
            icon="leave"
            hours={HOURS.away}
            onSubmit={(body) => change('PUT', AWAY_PATH, body)}
          >
            {t('This holds for all your topics. If everyone is away, a topic’s owners are alerted.')}
          </UntilDialog>
          {isAway && (
            <Button
              icon="undo"
              busy={returning.busy}
              onClick={() => returning.run(() => change('DELETE', AWAY_PATH))}
            >
              {t('I am back')}
            </Button>
          )}
        </div>
        <Failure message={returning.error} />
      </Card>
    </>
  );
}
