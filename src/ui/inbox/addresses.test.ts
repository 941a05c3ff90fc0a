import { expect, it } from 'vitest';
import { findAddresses } from './addresses.ts';

it.each([
  ['https://a.org/wiki/Go_(software)', ['https://a.org/wiki/Go_(software)']],
  ['(see https://a.org/wiki/Go_(software)).', ['https://a.org/wiki/Go_(software)']],
  ['(see https://a.org/x), then', ['https://a.org/x']],
  ['[https://a.org/?ids[]=1]', ['https://a.org/?ids[]=1']],
  ['[https://a.org](https://b.org)', ['https://a.org', 'https://b.org']],
  ['At http://[::1]:8080/. Or ‘HTTP://a.org/it’s’!', ['http://[::1]:8080/', 'HTTP://a.org/it’s']],
  ['詳細はhttps://a.org/資料。次へ（https://b.org）', ['https://a.org/資料', 'https://b.org']],
  ['It starts with https://.', []],
])('the addresses in %s', (text, addresses) => {
  expect(findAddresses(text).map((span) => text.slice(...span))).toEqual(addresses);
});
