import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { shouldInstallFirst } from '../../device/platform.ts';
import { hasLapsed } from '../../device/status.ts';
import { t, translateSentence } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { alertTrouble } from '../guide/alert-trouble.ts';
import { pushObstacles } from '../guide/push-obstacles.ts';
import { TurnOnButton } from '../guide/turn-on-button.tsx';
import { topicName } from '../inbox/wording.ts';
import { Button, IconButton } from '../kit/button.tsx';
import { Dialog } from '../kit/dialog.tsx';
import { Icon, type IconName } from '../kit/icon.tsx';
import { lazy } from '../kit/lazy.tsx';
import { preferences } from '../kit/preferences.ts';
import { formatMoment } from '../kit/time.ts';
import { GUIDE_PATH, onCallPath, settingsPath } from '../route.ts';
import { contactTrouble, lastChecked, visitProxy } from './contact.ts';
import './banner.css';

const SignInForm = lazy(async () => (await import('../sign-in/sign-in-form.tsx')).SignInForm);

function storageTrouble(): Record<'full' | 'unavailable', string> {
  return {
    full: t(
      'This device’s storage is full. Nothing is lost, but until you free some, the list needs a connection.',
    ),
    unavailable: t(
      'This browser is not letting Pushtray store anything, so the list needs a connection. If an older Pushtray is open in another tab, close that.',
    ),
  };
}

interface BannerProps {
  icon: IconName;
  text: string;
  warning?: boolean;
  children?: ComponentChildren;
}

function Banner({ icon, text, warning, children }: BannerProps): VNode {
  return (
    <div class="banner" data-warning={warning}>
      <p>
        <Icon name={icon} />
        {text}
      </p>
      {children && <div class="banner-actions">{children}</div>}
    </div>
  );
}

function ExpiredBanner(): VNode {
  const { value: status } = useApp().status;
  const [asking, setAsking] = useState(false);
  const trouble = status.account === 'ended' ? alertTrouble(status) : undefined;
  return (
    <>
      <Banner icon="key" text={trouble ?? t('Your sign-in has expired, so this list may be behind.')} warning>
        <Button onClick={() => setAsking(true)}>{t('Renew')}</Button>
      </Banner>
      {asking && (
        <Dialog title={t('Welcome back')} onClose={() => setAsking(false)}>
          <SignInForm />
        </Dialog>
      )}
    </>
  );
}

/** What the user has dismissed, and the function that changes that. */
function useDismissed(
  name: 'dismissed-install' | 'dismissed-push-state',
): [string | undefined, (what: string) => void] {
  const [inMemory, setDismissed] = useState<string>();
  return [
    preferences.get(name) ?? inMemory,
    (what) => {
      preferences.set(name, what);
      setDismissed(what);
    },
  ];
}

/** Says why alerts do not come, until the user has dismissed that reason. */
function PushBanner(): VNode | null {
  const { status, router } = useApp();
  const { push, pushError } = status.value;
  const [dismissed, dismiss] = useDismissed('dismissed-push-state');
  const reason = pushError ?? push;
  if (push === 'checking' || reason === 'on' || reason === dismissed) return null;

  const trouble =
    push === 'on' || push === 'off'
      ? pushError && translateSentence(pushError)
      : pushObstacles()[push].problem;
  return (
    <Banner
      icon="bell"
      text={trouble ?? t('Get alerts here, even with the app closed.')}
      warning={Boolean(trouble) || undefined}
    >
      {push === 'off' ? (
        <TurnOnButton />
      ) : (
        <Button onClick={() => router.go(GUIDE_PATH)}>{t('How to mend it')}</Button>
      )}
      <IconButton icon="close" label={t('Not now')} onClick={() => dismiss(reason)} />
    </Banner>
  );
}

/** Alerts and installing, one thing to decide at a time. */
function SetUpBanner(): VNode {
  const { install, router, status } = useApp();
  const { push, pushError } = status.value;
  const [dismissed, dismiss] = useDismissed('dismissed-install');
  const isFirst = push === 'off' && shouldInstallFirst();
  if (dismissed || pushError || !(isFirst || (push === 'on' && install.value))) return <PushBanner />;
  return (
    <Banner
      icon="device"
      text={
        isFirst
          ? t('Install Pushtray first, then turn alerts on in the app.')
          : t('Keep Pushtray one tap away.')
      }
    >
      <Button onClick={install.value ?? (() => router.go(GUIDE_PATH))}>{t('Install')}</Button>
      <IconButton icon="close" label={t('Not now')} onClick={() => dismiss('yes')} />
    </Banner>
  );
}

/** Says why the list may be behind, and shows `children` only while it is not. */
function ContactBanner({ children }: { children?: ComponentChildren }): ComponentChildren {
  const { status, device } = useApp();
  const trouble = contactTrouble(status.value);
  if (!trouble) return hasLapsed(status.value) ? <ExpiredBanner /> : children;
  return (
    <Banner icon="alert" text={`${trouble} ${lastChecked(status.value)}`} warning>
      {status.value.contact === 'proxy-sign-in' ? (
        <Button onClick={() => visitProxy(location.hash)}>{t('Sign in there')}</Button>
      ) : (
        <Button onClick={device.sync}>{t('Check now')}</Button>
      )}
    </Banner>
  );
}

/** A silenced topic looks like a quiet one, so its members are told. */
function SilenceBanner(): VNode | null {
  const { status, router } = useApp();
  const { silences = [], user } = status.value;
  const [first] = silences;
  if (!first) return null;
  const isOnly = silences.length === 1;
  const text = isOnly
    ? t('{user} has silenced {topic} until {moment}.', {
        user: first.by,
        topic: topicName(first.topic, user),
        moment: formatMoment(first.until),
      })
    : t('{count, plural, one {# topic is} other {# topics are}} silenced.', { count: silences.length });
  return (
    <Banner icon="muted" text={text} warning>
      <Button onClick={() => router.go(isOnly ? onCallPath(first.topic) : settingsPath('topics'))}>
        {t('Details')}
      </Button>
    </Banner>
  );
}

/** For a pane that covers the list, and the list's banners with it. */
export function ContactBanners(): VNode {
  return (
    <div class="banners" aria-live="polite">
      <ContactBanner />
    </div>
  );
}

/** What the user should know about this device. Below the list, so that none of it moves a row. */
export function Banners(): VNode {
  const { status, device } = useApp();
  const { storage, updateReady } = status.value;
  return (
    <div class="banners" aria-live="polite">
      {updateReady && (
        <Banner icon="download" text={t('A new version is ready.')}>
          <Button onClick={() => device.reload()}>{t('Reload')}</Button>
        </Banner>
      )}
      {storage !== 'ok' && <Banner icon="alert" text={storageTrouble()[storage]} warning />}
      <ContactBanner>
        <SilenceBanner />
        <SetUpBanner />
      </ContactBanner>
    </div>
  );
}
