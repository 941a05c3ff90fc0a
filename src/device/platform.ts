import type { PushState } from './status.ts';

const SYSTEMS = {
  iPhone: /iPhone/,
  iPad: /iPad/,
  Android: /Android/,
  Windows: /Windows/,
  Mac: /Macintosh/,
  ChromeOS: /CrOS/,
  Linux: /Linux/,
};
const BROWSERS = {
  Edge: /Edg/,
  Opera: /OPR/,
  Firefox: /Firefox|FxiOS/,
  Chrome: /Chrom|CriOS/,
  Safari: /Safari/,
};

function firstMatch<Name extends string>(patterns: Record<Name, RegExp>): Name | undefined {
  return (Object.keys(patterns) as Name[]).find((name) => patterns[name].test(navigator.userAgent));
}

export function system(): keyof typeof SYSTEMS | undefined {
  const named = firstMatch(SYSTEMS);
  // An iPad says that it is a Mac.
  return named === 'Mac' && navigator.maxTouchPoints > 1 ? 'iPad' : named;
}

export function browser(): keyof typeof BROWSERS | undefined {
  return firstMatch(BROWSERS);
}

export function isIos(): boolean {
  return system() === 'iPhone' || system() === 'iPad';
}

export function isInstalled(): boolean {
  return matchMedia('(display-mode: standalone)').matches || Reflect.get(navigator, 'standalone') === true;
}

/** Any browser on an iPhone or iPad, or Safari on a Mac. */
export function isApple(): boolean {
  return isIos() || (system() === 'Mac' && browser() === 'Safari');
}

/** On the Home Screen of an iPhone or iPad, or put in the Dock by Safari. */
export function isAppleApp(): boolean {
  return isInstalled() && isApple();
}

/** An iPhone gives a tab no alerts. Android's installed app starts with a permission of its own, which may be off. */
export function shouldInstallFirst(): boolean {
  return (isIos() || system() === 'Android') && !isInstalled();
}

/** What keeps this browser from getting pushes, if anything. */
export function pushObstacle(): Exclude<PushState, 'on' | 'off'> | undefined {
  if (!isSecureContext) return 'insecure';
  if (!(navigator.serviceWorker && 'PushManager' in window && 'Notification' in window)) {
    return isIos() && !isInstalled() ? 'needs-install' : 'unsupported';
  }
  return Notification.permission === 'denied' ? 'denied' : undefined;
}
