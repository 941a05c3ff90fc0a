import type { z } from 'zod';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { cleanLine } from '../../base/clean-text.ts';
import { string } from './values.ts';

/** Schemes that run a script or a program, read from the device, wrap another address, or open nothing. */
const BARRED = new Set([
  ...['javascript', 'vbscript', 'livescript', 'jscript', 'mocha', 'applescript', 'shell', 'help', 'hcp'],
  ...['ms-msdt', 'ms-appinstaller', 'ms-officecmd', 'ms-cxh', 'ms-cxh-full'],
  ...['ms-search', 'search', 'search-ms'],
  ...['data', 'blob', 'file', 'filesystem', 'content', 'res', 'resource', 'ms-appx', 'ms-appdata'],
  ...['about', 'chrome', 'edge', 'opera', 'brave', 'devtools'],
  ...['view-source', 'jar', 'feed', 'mhtml', 'mk', 'its', 'ms-its', 'ws', 'wss'],
]);
const BROWSERS_OWN = /^(chrome|moz|safari|webkit)-/;
const DIALLED = /^(tel|sms|smsto|mms|callto|facetime(-audio)?|sips?):/i;

function isLink(value: string): boolean {
  if (/^https?:/i.test(value)) return isWebAddress(value);
  // One letter is a drive of Windows, and `nas.lan:5000` is a host and its port.
  const scheme = /^([a-z][a-z\d+.-]+):\S/i.exec(value)?.[1]?.toLowerCase();
  if (!scheme || (/^[^:]+:\d{1,5}([/?#]|$)/.test(value) && !DIALLED.test(value))) return false;
  return !BARRED.has(scheme) && !BROWSERS_OWN.test(scheme) && URL.canParse(value);
}

function isWebAddress(value: string): boolean {
  return /^https?:\/\//i.test(value) && URL.canParse(value);
}

function address(isValid: (value: string) => boolean, otherwise: string): z.ZodType<string> {
  const tooLong = `is longer than ${LIMITS.urlCharacters.toLocaleString('en')} characters`;
  return string
    .overwrite(cleanLine)
    .max(LIMITS.urlCharacters, { error: tooLong, abort: true })
    .refine(isValid, otherwise);
}

export const link = address(
  isLink,
  'must be a whole address of a page or an app, such as https://example.com, that runs and reads nothing',
);
export const webAddress = address(isWebAddress, 'must be a whole http or https address');
