import type { VNode } from 'preact';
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

const titleOf = ({ user }: Invitation): string => (user ? `New password for ${user}` : 'Invitation');

export function LinkDialog({ link, onClose }: { link: Link; onClose: () => void }): VNode {
  const { href } = new URL(joinPath(link.secret), document.baseURI);
  return (
    <Dialog title={titleOf(link)} onClose={onClose}>
      <QrCode text={href} label="QR code of the link" />
      <Snippet text={href} label="Copy the link" />
      <p class="soft">
        Have this scanned, or send the link. It works once, until {formatMoment(link.expiresAt)}, and is not
        shown again.
      </p>
      {isLoopback(location) && (
        <p class="note">
          Nobody else can reach this address. Open Pushtray at its HTTPS address to make a link.
        </p>
      )}
    </Dialog>
  );
}

interface InvitationsProps {
  links: Resource<{ invitations: Invitation[] }>;
  makeLink: (wish: Pick<Invitation, 'topics'>) => Promise<void>;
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
    <Card text="Whoever you invite chooses a name and a password, and starts in the topics that you pick.">
      <Failure message={links.error ?? task.error} />
      <ul class="entries">
        {links.value?.invitations.map((link) => (
          <Entry
            key={link.id}
            name={titleOf(link)}
            detail={[...link.topics.map(({ name }) => name), `Until ${formatMoment(link.expiresAt)}`].join(
              ' · ',
            )}
          >
            <IconButton
              icon="trash"
              label={`Withdraw: ${titleOf(link)}`}
              onClick={() => task.run(() => links.change('DELETE', `api/invitations/${link.id}`))}
            />
          </Entry>
        ))}
      </ul>
      <FormDialog title="Invite someone" icon="send" labelled action="Make the link" onSubmit={invite}>
        <p>Which topics should they be in?</p>
        <ul class="entries">
          {offered.map((name) => (
            <Entry key={name} name={isInbox(name) ? 'Your own inbox' : name}>
              <Choice
                inline
                label={`Role in ${name}`}
                name={`in ${name}`}
                options={[['', 'No'], ...rolesIn(name)]}
              />
            </Entry>
          ))}
        </ul>
      </FormDialog>
    </Card>
  );
}
