import { browser, isIos, system } from '../../device/platform.ts';
import { t } from '../../language/page.ts';

function causesBySystem(): Partial<Record<NonNullable<ReturnType<typeof system>>, string[]>> {
  const ios = [
    t('A Focus, such as Sleep or Do Not Disturb, is on. Allow Pushtray in it, under Settings, Focus.'),
    t('Under Settings, Notifications, Pushtray, turn on Banners and Sounds, and choose Immediate Delivery.'),
    t('The phone is set to silent, or the alert went to your Apple Watch.'),
  ];
  return {
    iPhone: ios,
    iPad: ios.slice(0, 2),
    Android: [
      t(
        'Under Settings, Apps, allow notifications for Pushtray and for your browser, and do not set them to Silent.',
      ),
      t('Alerts go to the tray without popping up until you turn on “Pop on screen” in those settings.'),
      t('Do Not Disturb or Bedtime mode is on.'),
      t('A battery saver holds the browser back. Set its battery use to Unrestricted.'),
      t('The browser has too many notifications in the tray. Clear them.'),
    ],
    Mac: [
      t('Under System Settings, Notifications, allow your browser, or Pushtray if it is in the Dock.'),
      t('A Focus is on, or the screen is being shared.'),
    ],
    Windows: [
      t('Under Settings, System, Notifications, allow your browser.'),
      t('Do not disturb is on, as it is by itself during games and presentations.'),
    ],
  };
}

function causesByBrowser(): string[] {
  if (browser() === 'Firefox' && system() === 'Android')
    return [t('Firefox’s pushes can wait until the phone wakes. For alarms, use Chrome.')];
  if (browser() === 'Chrome' && !isIos())
    return [
      t(
        'Chrome can turn off the alerts of a site that you have not opened for days, or hide one as spam. Allow them again, and install Pushtray.',
      ),
    ];
  return [];
}

/** What on this platform most often keeps an alert from being seen or heard. */
export function likelyCauses(): string[] {
  const named = system();
  const causes = (named && causesBySystem()[named]) ?? [
    t('Do Not Disturb is on.'),
    t('The system’s notification settings block this browser.'),
  ];
  return [...causes, ...causesByBrowser()];
}
