// Detects the browser's engine, for differences that no feature test reveals.

export function isChromium(): boolean {
  return 'userAgentData' in navigator;
}

/** WebKit's tray differs from the others: an equal tag replaces nothing, and it shows no pictures. */
export function isWebKit(): boolean {
  return !isChromium() && !/Firefox\/|Chrome\//.test(navigator.userAgent);
}

export function isChromiumOnMac(): boolean {
  return isChromium() && navigator.userAgent.includes('Macintosh');
}
