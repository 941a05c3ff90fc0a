import type { VNode } from 'preact';
import { useId, useRef, useState } from 'preact/hooks';
import { request } from '../../history/api.ts';
import { t } from '../../language/page.ts';
import type { Topic, Topics } from '../../protocol/account.ts';
import type { RequestError } from '../../protocol/http.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { searchable } from '../../protocol/search.ts';
import { useApp } from '../app.ts';
import { priorityNames, topicName } from '../inbox/wording.ts';
import { Button, IconButton } from '../kit/button.tsx';
import { readComingTime } from '../kit/coming-time.ts';
import { Dialog } from '../kit/dialog.tsx';
import { Choice, Field, Form, type FormValues, VERBATIM } from '../kit/form.tsx';
import { Card, Screen } from '../kit/screen.tsx';
import { formatMoment } from '../kit/time.ts';
import { useResource } from '../kit/use-resource.ts';
import { EXPECTED_PATH, HOME_PATH } from '../route.ts';
import { type Fields, openDraft } from './draft.ts';

const FIELDS = ['title', 'body', 'url', 'priority'];

/** The page calls the user's own inbox "Personal", so that means the inbox, unless it is a topic's very name. */
function meantTopic(typed: string, topics: Topic[]): string {
  const isInbox = [t('Personal'), 'Personal'].some((name) => searchable(name) === searchable(typed));
  return isInbox && !topics.some(({ name }) => name === typed) ? '' : typed;
}

/** Rejects if nothing can be sent there. */
async function isNewTopic(topic: string): Promise<boolean> {
  return (await request<{ isNew: boolean }>('GET', `api/destination?${new URLSearchParams({ topic })}`))
    .isNew;
}

/** The server's errors use the API's field names, so these two are reworded for the form. */
function explain(error: RequestError): never {
  if (error.field === 'url')
    throw new Error(t('The link must be a whole address of a page or an app, such as https://example.com.'));
  if (error.field === 'title')
    throw new Error(
      t('The title can have at most {count, plural, other {# characters}}.', {
        count: LIMITS.titleCharacters,
      }),
    );
  throw error;
}

/** The form for writing, which also receives another app's share. Nothing is sent until the user presses the button. */
export function Compose(shared: { title?: string; body?: string; url?: string }): VNode {
  const { router, status, toasts } = useApp();
  const { user } = status.peek();
  const draft = openDraft(user, shared);
  const [{ title, body, url, topic, priority = '3', later }, setTyped] = useState(draft.read);
  const [isLater, setLater] = useState(Boolean(later));
  const topics = useResource<Topics>('api/topics').value?.topics ?? [];
  const [bodyId, topicsId] = [useId(), useId()];
  const attempt = useRef({ fields: '', key: '' });
  const [unconfirmed, setUnconfirmed] = useState<Fields>();

  function keep(value: FormValues): void {
    const fields = Object.fromEntries([...FIELDS, 'topic', 'later'].map((name) => [name, value(name)]));
    setTyped(fields);
    draft.save(fields);
  }

  function sendNow(): void {
    setLater(false);
    draft.save({ ...draft.read(), later: undefined });
  }

  async function submit(value: FormValues): Promise<void> {
    const typed = value('topic').trim();
    const topic = typed && meantTopic(typed, (await request<Topics>('GET', 'api/topics')).topics);
    const delay = isLater ? new Date(readComingTime(value('later'))).toISOString() : undefined;
    const fields = { ...Object.fromEntries(FIELDS.map((name) => [name, value(name)])), topic, delay };
    if (topic && (await isNewTopic(topic))) setUnconfirmed(fields);
    else await send(fields);
  }

  async function send(fields: Fields): Promise<void> {
    // Pressing again after an answer was lost must not send it twice.
    if (attempt.current.fields !== JSON.stringify(fields)) {
      attempt.current = {
        fields: JSON.stringify(fields),
        key: crypto.getRandomValues(new Uint32Array(4)).join('-'),
      };
    }
    await request('POST', 'api/notifications', fields, {
      headers: { 'idempotency-key': attempt.current.key },
    }).catch(explain);
    draft.discard();
    toasts.say(fields.delay ? t('Due {moment}', { moment: formatMoment(fields.delay) }) : t('Sent'));
    router.replace(fields.delay ? EXPECTED_PATH : HOME_PATH);
  }

  return (
    <Screen title={t('Write')}>
      <Card>
        <Form action={isLater ? t('Schedule') : t('Send')} onSubmit={submit} onInput={keep}>
          <Field label={t('Title')} name="title" defaultValue={title} autocomplete="off" />
          <div class="field">
            <label for={bodyId}>{t('Message')}</label>
            <textarea id={bodyId} name="body" dir="auto" rows={4} defaultValue={body} />
          </div>
          <Field
            label={t('Link')}
            name="url"
            type="url"
            dir="ltr"
            defaultValue={url}
            placeholder="https://"
          />
          <div class="fields">
            <Field
              label={t('Topic')}
              name="topic"
              defaultValue={topic}
              list={topicsId}
              placeholder={t('Personal')}
              autocomplete="off"
              {...VERBATIM}
            />
            <Choice
              label={t('Priority')}
              name="priority"
              value={priority}
              options={Object.entries(priorityNames())}
            />
          </div>
          <datalist id={topicsId}>
            {topics.map(
              ({ name, role }) => role !== 'reader' && <option key={name} value={topicName(name, user)} />,
            )}
          </datalist>
          {isLater ? (
            <div class="removable">
              <Field label={t('Send at')} name="later" type="datetime-local" defaultValue={later} required />
              <IconButton icon="close" label={t('No delay')} onClick={sendNow} />
            </div>
          ) : (
            <div class="buttons">
              <Button icon="waiting" onClick={() => setLater(true)}>
                {t('Send later')}
              </Button>
            </div>
          )}
        </Form>
      </Card>
      {unconfirmed && (
        <Dialog
          title={t('Make the topic {topic}?', { topic: String(unconfirmed.topic) })}
          onClose={() => setUnconfirmed(undefined)}
        >
          <Form action={t('Make it and send')} onSubmit={() => send(unconfirmed)}>
            <p>{t('You have no topic of that name. In a new one, only you will get this.')}</p>
          </Form>
        </Dialog>
      )}
    </Screen>
  );
}
