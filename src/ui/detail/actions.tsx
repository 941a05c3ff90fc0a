import type { VNode } from 'preact';
import type { Item } from '../../history/item.ts';
import { formatNumber, t } from '../../language/page.ts';
import type { Action, Attachment } from '../../protocol/notification.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { useCopy } from '../kit/copy.tsx';
import { Failure } from '../kit/form.tsx';
import { Icon, type IconName } from '../kit/icon.tsx';
import { useTask } from '../kit/use-task.ts';

const TIMEOUT_MS = 20_000;

interface Outcome {
  text: string;
  hasWorked?: boolean;
}

/** Sends an action's request from this device, never with its cookies. */
async function sendRequest(action: Action & { type: 'http' }): Promise<Outcome> {
  const { url, method, headers = {}, body, clear } = action;
  // Most hooks allow no other site to read their answer, but a plain request still reaches them. Clearing needs
  // the answer, and a browser does not say whether one that it withholds has come at all.
  const isPlain = /^(GET|HEAD|POST)$/.test(method) && Object.keys(headers).length === 0;
  const mode = isPlain && !clear ? 'no-cors' : 'cors';
  const { host } = new URL(url);
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const response = await fetch(url, { method, headers, body, mode, credentials: 'omit', signal }).catch(
    () => undefined,
  );
  if (response?.type === 'opaque') return { text: t('Sent to {host}', { host }) };
  if (response?.ok) return { text: t('Done'), hasWorked: true };
  if (response)
    throw new Error(t('{host} answered with status {status}.', { host, status: response.status }));
  if (!isPlain)
    throw new Error(t('{host} cannot be reached, or allows no requests from this app (CORS).', { host }));
  if (!clear || !navigator.onLine) throw new Error(t('{host} cannot be reached.', { host }));
  return {
    text: t('Sent to {host}, but no answer could be read. It may not have arrived, or not have worked.', {
      host,
    }),
  };
}

export function Link({
  href,
  icon,
  text,
  onClick,
}: {
  href: string;
  icon: IconName;
  text: string;
  onClick?: () => void;
}): VNode {
  return (
    <a class="button" href={href} target="_blank" rel="noreferrer" onClick={onClick}>
      <Icon name={icon} />
      <bdi>{text}</bdi>
    </a>
  );
}

function FileLink({ name, url, size, expiresAt }: Attachment): VNode {
  if (expiresAt && Date.parse(expiresAt) < Date.now())
    return <small>{t('The file {name} has expired.', { name })}</small>;
  const weight = size
    ? ` (${formatNumber(Math.ceil(size / 1000), { style: 'unit', unit: 'kilobyte' })})`
    : '';
  return <Link href={url} icon="download" text={name + weight} />;
}

/** The notification's link, its file, and its sender's buttons. */
export function Actions({ item, onDone }: { item: Item; onDone: () => void }): VNode | null {
  const { toasts } = useApp();
  const copy = useCopy();
  const task = useTask();
  const { url, file, actions } = item;
  if (!url && !file && actions.length === 0) return null;

  async function perform(action: Action): Promise<void> {
    if (action.type === 'http') {
      const { text, hasWorked } = await sendRequest(action);
      toasts.say(text);
      if (!hasWorked) return;
    }
    if (action.type === 'copy' && !(await copy(action.value))) return;
    if (action.clear && item.state === 'open') onDone();
  }

  return (
    <>
      <div class="buttons">
        {url && <Link href={url} icon="link" text={/^https?:/i.test(url) ? new URL(url).host : url} />}
        {file && <FileLink {...file} />}
        {actions.map((action, index) =>
          action.type === 'view' ? (
            <Link
              key={index}
              href={action.url}
              icon="link"
              text={action.label}
              onClick={() => perform(action)}
            />
          ) : (
            <Button
              key={index}
              icon={action.type === 'copy' ? 'copy' : 'send'}
              busy={task.busy}
              onClick={() => task.run(() => perform(action))}
            >
              <bdi>{action.label}</bdi>
            </Button>
          ),
        )}
      </div>
      <Failure message={task.error} />
    </>
  );
}
