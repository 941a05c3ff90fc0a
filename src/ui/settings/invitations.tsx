import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import type { Invitation, Topics } from '../../protocol/account.ts';
import { isLoopback } from '../../protocol/http.ts';
import { useApp } from '../app.ts';
import { IconButton } from '../kit/button.tsx';
import { Snippet } from '../kit/copy.tsx';
import { Dialog } from '../kit/dialog.tsx';
import { Choice, Failure, type FormValues } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
import { Card, Entry } from '../kit/screen.tsx';
import { formatMoment } from '../kit/time.ts';
import { type Resource, useResource } from '../kit/use-resource.ts';
import { useTask } from '../kit/use-task.ts';
import { joinPath } from '../route.ts';
import { isInbox, rolesIn } from '../topics/roles.ts';
import { QrCode } from './qr-code.tsx';

export type Link = Invitation & { secret: string };

const titleOf = ({ user }: Invitation): string =>
  user ? t('New password for {user}', { user }) : t('Invitation');

export function LinkDialog({ link, onClose }: { link: Link; onClose: () => void }): VNode {
  const { href } = new URL(joinPath(link.secret), document.baseURI);
  return (
    <Dialog title={titleOf(link)} onClose={onClose}>
      <QrCode text={href} label={t('QR code of the link')} />
      <Snippet text={href} label={t('Copy the link')} />
      <p class="soft">
        {t('Have this scanned, or send the link. It works once, until {moment}, and is not shown again.', {
          moment: formatMoment(link.expiresAt),
        })}
      </p>
      {isLoopback(location) && (
        <p class="note">
          {t('Nobody else can reach this address. Open Pushtray at its HTTPS address to make a link.')}
        </p>
      )}
    </Dialog>
  );
}

interface InvitationsProps {
  links: Resource<{ invitations: Invitation[] }>;
  makeLink: (fields: Pick<Invitation, 'topics'>) => Promise<void>;
}

export function Invitations({ links, makeLink }: InvitationsProps): VNode {
  const { user } = useApp().status.value;
  const { topics = [], others = [] } = useResource<Topics>('api/topics').value ?? {};
  const task = useTask();
  const shared = [...topics, ...others].map(({ name }) => name).filter((name) => !isInbox(name));
  const offered = [...shared.sort(), `@${user}`];
  const invite = (value: FormValues): Promise<void> =>
    makeLink({
      topics: offered.flatMap((name) =>
        rolesIn(name).flatMap(([role]) => (role === value(`in ${name}`) ? { name, role } : [])),
      ),
    });

  return (
    <Card
      text={t('Whoever you invite chooses a name and a password, and starts in the topics that you pick.')}
    >
      <Failure message={links.error ?? task.error} />
      <ul class="entries">
        {links.value?.invitations.map((link) => (
          <Entry
            key={link.id}
            name={titleOf(link)}
            detail={[
              ...link.topics.map(({ name }) => name),
              t('Until {moment}', { moment: formatMoment(link.expiresAt) }),
            ].join(' · ')}
          >
            <IconButton
              icon="trash"
              label={t('Withdraw: {title}', { title: titleOf(link) })}
              onClick={() => task.run(() => links.change('DELETE', `api/invitations/${link.id}`))}
            />
          </Entry>
        ))}
      </ul>
      <FormDialog
        title={t('Invite someone')}
        icon="send"
        labelled
        action={t('Make the link')}
        onSubmit={invite}
      >
        <p>{t('Which topics should they be in?')}</p>
        <ul class="entries">
          {offered.map((name) => (
            <Entry key={name} name={isInbox(name) ? t('Your own inbox') : name}>
              <Choice
                inline
                label={t('Role in {topic}', { topic: name })}
                name={`in ${name}`}
                options={[['', t('No')], ...rolesIn(name)]}
              />
            </Entry>
          ))}
        </ul>
      </FormDialog>
    </Card>
  );
}
