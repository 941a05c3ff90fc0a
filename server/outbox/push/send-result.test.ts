import { expect, it } from 'vitest';
import { resultOfAnswer } from './send-result.ts';

it.each([
  [{ 'x-wns-status': 'received' }, 'accepted'],
  [{ 'x-wns-status': 'dropped' }, 'failed'],
  [{ 'x-wns-notificationstatus': 'dropped' }, 'failed'],
  [{ 'x-wns-notificationstatus': 'channelThrottled' }, 'retry'],
])("Microsoft's 200 with %j counts as %s", (headers, kind) => {
  expect(resultOfAnswer({ status: 200, headers, body: '' }, 0).kind).toBe(kind);
});
