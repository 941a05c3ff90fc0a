import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Notification } from '../../protocol/notification.ts';
import { useApp } from '../app.ts';
import { headlineOf, senderOf, topicName } from '../inbox/wording.ts';
import { Failure } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
import { Card, Entry } from '../kit/screen.tsx';
import { formatMoment } from '../kit/time.ts';
import { useFresh } from './use-fresh.ts';

/** What is scheduled. It is read from the server, since only the server can say that it will fire. */
export function Waiting(): VNode {
  const { user } = useApp().status.value;
  const { value, error, change } = useFresh<{ notifications: Notification[] }>('api/scheduled');
  const waiting = value?.notifications;
  const isEmpty = waiting?.length === 0;

  return (
    <Card
      title={isEmpty ? t('Nothing is waiting') : t('Waiting')}
      text={
        isEmpty
          ? t('What is sent with a delay shows here until its time comes.')
          : t('Each comes at its time, unless it is cancelled or its sender postpones it.')
      }
    >
      <Failure message={error} />
      <ul class="entries" aria-label={t('Waiting')}>
        {waiting?.map((one) => (
          <Entry
            key={one.id}
            name={headlineOf(one)}
            detail={`${t('Due {moment}', { moment: formatMoment(one.createdAt) })} · ${topicName(one.topic, user)} · ${senderOf(one)}`}
          >
            <FormDialog
              title={t('Cancel {title}', { title: headlineOf(one) })}
              icon="trash"
              action={t('Do not send it')}
              danger
              onSubmit={() => change('DELETE', `api/notifications/${one.id}`)}
            >
              <p>
                {t('Nobody will get it.')}
                {one.sender !== user &&
                  ` ${t('{sender} is told that you cancelled it.', { sender: one.sender })}`}
              </p>
            </FormDialog>
          </Entry>
        ))}
      </ul>
      {waiting?.length === LIMITS.listLength && (
        <p class="soft">{t('These are the soonest. More may follow them.')}</p>
      )}
    </Card>
  );
}
