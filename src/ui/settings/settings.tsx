import type { ComponentType, VNode } from 'preact';
import { shouldInstallFirst } from '../../device/platform.ts';
import type { Config, Me } from '../../protocol/account.ts';
import { InstallCard, PushCard } from '../guide/set-up-cards.tsx';
import { TestRun } from '../guide/test-run.tsx';
import { Icon, type IconName } from '../kit/icon.tsx';
import { Card, Screen } from '../kit/screen.tsx';
import { useResource } from '../kit/use-resource.ts';
import { isWide } from '../kit/wide.ts';
import { GUIDE_PATH, type Section, settingsPath } from '../route.ts';
import { ToastStack } from '../shell/toast-stack.tsx';
import { Topics } from '../topics/topics.tsx';
import { Account } from './account.tsx';
import { Devices } from './devices.tsx';
import { MailSettings } from './mail.tsx';
import { QuietHoursForm } from './quiet-hours.tsx';
import { Tokens } from './tokens.tsx';
import { Users } from './users.tsx';
import './settings.css';

function ThisDevice(): VNode {
  const installCard = <InstallCard title="The app" />;
  return (
    <>
      {shouldInstallFirst() && installCard}
      <PushCard title="Alerts" />
      <Card title="Is it working?" text="Follow one notification from the server to this device.">
        <TestRun />
      </Card>
      {!shouldInstallFirst() && installCard}
    </>
  );
}

const SECTIONS: Record<Section, { name: string; icon: IconName; about: string; Content: ComponentType }> = {
  device: { name: 'This device', icon: 'bell', about: 'Alerts, a test, installing', Content: ThisDevice },
  topics: { name: 'Topics', icon: 'topic', about: 'Muting, members, escalation', Content: Topics },
  'quiet-hours': {
    name: 'Quiet hours',
    icon: 'moon',
    about: 'Only what is urgent gets through',
    Content: QuietHoursForm,
  },
  mail: { name: 'Mail', icon: 'mail', about: 'For when no phone answers', Content: MailSettings },
  devices: { name: 'Devices', icon: 'devices', about: 'Pair, rename, remove', Content: Devices },
  tokens: { name: 'Tokens', icon: 'key', about: 'For scripts and monitors', Content: Tokens },
  account: { name: 'Account', icon: 'user', about: 'Password, export, signing out', Content: Account },
  users: { name: 'Users', icon: 'users', about: 'Accounts and invitations', Content: Users },
};

function MenuLink({
  path,
  icon,
  name,
  about,
  current,
}: {
  path: string;
  icon: IconName;
  name: string;
  about: string;
  current?: boolean;
}): VNode {
  return (
    <a href={path} aria-current={current ? 'page' : undefined}>
      <Icon name={icon} />
      <span>
        <strong>{name}</strong> <small>{about}</small>
      </span>
    </a>
  );
}

export function Settings(asked: { section?: Section }): VNode {
  const isAdmin = useResource<Me>('api/me').value?.user.admin;
  const hasMail = useResource<Config>('api/config').value?.mail;
  const section = asked.section === 'mail' && hasMail === false ? undefined : asked.section;
  const { name, Content } = SECTIONS[section ?? 'device'];
  const offered = (Object.keys(SECTIONS) as Section[]).filter(
    (key) => (key !== 'users' || isAdmin) && (key !== 'mail' || hasMail),
  );
  const isMenuAlone = !section && !isWide.value;
  return (
    <div class="split settings" data-second={section}>
      <section class="pane">
        <header class="bar">
          <h1>Settings</h1>
        </header>
        <nav class="scroller sections" aria-label="Settings">
          {offered.map((key) => (
            <MenuLink key={key} path={settingsPath(key)} current={key === section} {...SECTIONS[key]} />
          ))}
          <MenuLink path={GUIDE_PATH} icon="help" name="Get started" about="Three steps to the first alert" />
        </nav>
        {isMenuAlone && <ToastStack />}
      </section>
      {!isMenuAlone && (
        <Screen key={section} title={name} up={settingsPath()}>
          <Content />
        </Screen>
      )}
    </div>
  );
}
