import type { ComponentType, VNode } from 'preact';
import { shouldInstallFirst } from '../../device/platform.ts';
import { t } from '../../language/page.ts';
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
import { Channels } from './channels.tsx';
import { Devices } from './devices.tsx';
import { LanguageChoice } from './language.tsx';
import { MailSettings } from './mail.tsx';
import { QuietHoursForm } from './quiet-hours.tsx';
import { Tokens } from './tokens.tsx';
import { Users } from './users.tsx';
import './settings.css';

function ThisDevice(): VNode {
  const installCard = <InstallCard title={t('The app')} />;
  return (
    <>
      {shouldInstallFirst() && installCard}
      <PushCard title={t('Alerts')} />
      <Card title={t('Is it working?')} text={t('Follow one notification from the server to this device.')}>
        <TestRun />
      </Card>
      {!shouldInstallFirst() && installCard}
    </>
  );
}

function sections(): Record<
  Section,
  { name: string; icon: IconName; about: string; Content: ComponentType }
> {
  return {
    device: {
      name: t('This device'),
      icon: 'bell',
      about: t('Alerts, a test, installing'),
      Content: ThisDevice,
    },
    language: {
      name: t('Language'),
      icon: 'globe',
      about: t('For the app and your mails'),
      Content: LanguageChoice,
    },
    topics: { name: t('Topics'), icon: 'topic', about: t('Muting, members, escalation'), Content: Topics },
    'quiet-hours': {
      name: t('Quiet hours'),
      icon: 'moon',
      about: t('Only what is urgent gets through'),
      Content: QuietHoursForm,
    },
    mail: { name: t('Mail'), icon: 'mail', about: t('For when no phone answers'), Content: MailSettings },
    channels: { name: t('Channels'), icon: 'alert', about: t('A second way to ring'), Content: Channels },
    devices: { name: t('Devices'), icon: 'devices', about: t('Pair, rename, remove'), Content: Devices },
    tokens: { name: t('Tokens'), icon: 'key', about: t('For scripts and monitors'), Content: Tokens },
    account: {
      name: t('Account'),
      icon: 'user',
      about: t('Password, export, signing out'),
      Content: Account,
    },
    users: { name: t('Users'), icon: 'users', about: t('Accounts and invitations'), Content: Users },
  };
}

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
  const config = useResource<Config>('api/config').value;
  const isOff = (key?: Section): boolean => (key === 'mail' || key === 'channels') && !config?.[key];
  const section = config && isOff(asked.section) ? undefined : asked.section;
  const all = sections();
  const { name, Content } = all[section ?? 'device'];
  const offered = (Object.keys(all) as Section[]).filter(
    (key) => (key !== 'users' || isAdmin) && !isOff(key),
  );
  const isMenuAlone = !section && !isWide.value;
  return (
    <div class="split settings" data-second={section}>
      <section class="pane">
        <header class="bar">
          <h1>{t('Settings')}</h1>
        </header>
        <nav class="scroller sections" aria-label={t('Settings')}>
          {offered.map((key) => (
            <MenuLink key={key} path={settingsPath(key)} current={key === section} {...all[key]} />
          ))}
          <MenuLink
            path={GUIDE_PATH}
            icon="help"
            name={t('Get started')}
            about={t('Three steps to the first alert')}
          />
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
