import { browser, system } from '../../device/platform.ts';

const IOS = [
  'A Focus, such as Sleep or Do Not Disturb, is on. Allow Pushtray in it, under Settings, Focus.',
  'Under Settings, Notifications, Pushtray, turn on Banners and Sounds, and choose Immediate Delivery.',
  'The phone is set to silent, or the alert went to your Apple Watch.',
];

const BY_SYSTEM: Partial<Record<NonNullable<ReturnType<typeof system>>, string[]>> = {
  iPhone: IOS,
  iPad: IOS.slice(0, 2),
  Android: [
    'Under Settings, Apps, allow notifications for Pushtray and for your browser, and do not set them to Silent.',
    'Do Not Disturb or Bedtime mode is on.',
    'A battery saver holds the browser back. Set its battery use to Unrestricted.',
    'The browser has too many notifications in the tray. Clear them.',
  ],
  Mac: [
    'Under System Settings, Notifications, allow your browser, or Pushtray if it is in the Dock.',
    'A Focus is on, or the screen is being shared.',
  ],
  Windows: [
    'Under Settings, System, Notifications, allow your browser.',
    'Do not disturb is on, as it is by itself during games and presentations.',
  ],
};

const ELSEWHERE = ['Do Not Disturb is on.', 'The system’s notification settings block this browser.'];
const FIREFOX_ON_ANDROID = 'Firefox’s pushes can wait until the phone wakes. For alarms, use Chrome.';

/** What on this platform most often keeps an alert from being seen or heard. */
export function likelyCauses(): string[] {
  const named = system();
  const causes = (named && BY_SYSTEM[named]) ?? ELSEWHERE;
  return named === 'Android' && browser() === 'Firefox' ? [...causes, FIREFOX_ON_ANDROID] : causes;
}
