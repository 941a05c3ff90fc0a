import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Config, Token } from '../../protocol/account.ts';
import { curlLine, listeningLine } from '../guide/curl-line.ts';
import { Snippet } from '../kit/copy.tsx';
import { Choice } from '../kit/form.tsx';
import { useResource } from '../kit/use-resource.ts';

export type NewToken = Token & { token: string };

interface Use {
  name: string;
  text: string;
  /** What the text is, for its Copy button. */
  kind: 'command' | 'address';
  hint: string;
}

const WEBHOOKS = [
  ['slack', 'A sender for Slack', 'Enter it where the sender asks for a Slack webhook.'],
  ['discord', 'A sender for Discord', 'Enter it where the sender asks for a Discord webhook.'],
  ['github', 'GitHub or Gitea', 'Add it as a webhook in the settings of a repository.'],
  ['kuma', 'Uptime Kuma', 'Enter it as the Post URL of a notification of the type Webhook.'],
  ['json', 'Any other webhook', 'Whatever JSON is posted to it becomes a notification.'],
] as const;

function usesOf(created: NewToken, mailPort: number | undefined): Use[] {
  const { token, read, user, topic = `@${user}` } = created;
  const address = (name: string, path: string, hint: string): Use => ({
    ...{ name, hint, kind: 'address' },
    text: new URL(path, document.baseURI).href,
  });
  const uses: (Use | false)[] = [
    {
      name: 'curl',
      kind: 'command',
      text: curlLine(created),
      hint: 'Run it in a terminal to send a first notification.',
    },
    address(
      'A sender for ntfy',
      './',
      `Enter it as the server, with the topic ${created.topic ?? 'of your choice'} and the token above.`,
    ),
    address(
      'A sender for Gotify',
      './',
      'Enter it as the server, and the token above as that of the application.',
    ),
    ...WEBHOOKS.map(([format, name, hint]) => address(name, `api/webhooks/${format}/${token}`, hint)),
    Boolean(mailPort) && {
      name: 'A device that sends mail',
      kind: 'address',
      // Many devices refuse an address whose domain has no dot, or is a number.
      text: `${token}@pushtray.example.com`,
      hint: `Send to it through the mail server ${location.hostname}, port ${mailPort}. If the device insists on a password, give it the token.`,
    },
    read && {
      name: 'A script that listens',
      kind: 'command',
      text: listeningLine(token, topic),
      hint: `It prints a line for each new notification in ${topic}.`,
    },
  ];
  return uses.filter((use) => use !== false);
}

/** What to paste into each kind of sender. */
export function TokenUses({ created }: { created: NewToken }): VNode {
  const uses = usesOf(created, useResource<Config>('api/config').value?.mailPort);
  const [chosen, choose] = useState('curl');
  const use = uses.find(({ name }) => name === chosen) ?? uses[0];
  return (
    <>
      <Choice
        label="Use it with"
        options={uses.map(({ name }) => [name, name])}
        value={use?.name}
        onChange={choose}
      />
      {use && <Snippet text={use.text} label={`Copy the ${use.kind}`} />}
      <small>{use?.hint}</small>
    </>
  );
}
