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

/** Sends an action's request from this device, never with its cookies. Gives what to tell the user. */
async function sendRequest({ url, method, headers = {}, body }: Action & { type: 'http' }): Promise<string> {
  // Most hooks allow no other site to read their answer, but a plain request still reaches them.
  const isPlain = /^(GET|HEAD|POST)$/.test(method) && Object.keys(headers).length === 0;
  const mode = isPlain ? 'no-cors' : 'cors';
  const { host } = new URL(url);
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const response = await fetch(url, { method, headers, body, mode, credentials: 'omit', signal }).catch(
    () => {
      throw new Error(
        isPlain
          ? t('{host} cannot be reached.', { host })
          : t('{host} cannot be reached, or allows no requests from this app (CORS).', { host }),
      );
    },
  );
  if (response.type === 'opaque') return t('Sent to {host}', { host });
  if (!response.ok)
    throw new Error(t('{host} answered with status {status}.', { host, status: response.status }));
  return t('Done');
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
    if (action.type === 'http') toasts.say(await sendRequest(action));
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
