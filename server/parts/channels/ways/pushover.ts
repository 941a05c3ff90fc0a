// Pushover, whose emergency priority rings a muted iPhone until someone acknowledges it.
import { z } from 'zod';
import { translatable } from '../../../../src/protocol/translatable.ts';
import { SECOND } from '../../../base/time.ts';
import { textOf } from '../message.ts';
import { ACCEPTED, failure, isSuccess, jsonOf, pasted, RINGING_MS, type Way } from '../way.ts';

const API = 'https://api.pushover.net/1';
/** Pushover stops after 50 repeats. */
const EMERGENCY = { retry: RINGING_MS / SECOND / 50, expire: RINGING_MS / SECOND };

const key = pasted.regex(/^[a-z\d]{30}$/i, translatable('must be 30 letters and digits'));

export const pushover: Way<{ token: string; user: string }> = {
  fields: z.strictObject({ token: key, user: key }),
  label: () => '',

  async send(message, { config, call }) {
    const { title, link, series } = message;
    const priority = message.priority - 3;
    const answer = await call({
      url: `${API}/messages.json`,
      isFixed: true,
      body: JSON.stringify({
        ...config,
        title,
        message: textOf(message),
        url: link.url,
        url_title: link.label,
        priority,
        ...(priority === 2 && { ...EMERGENCY, tags: series }),
      }),
    });
    const { receipt, user, token } = jsonOf(answer);
    if (isSuccess(answer)) return typeof receipt === 'string' ? { ...ACCEPTED, receipt } : ACCEPTED;
    if (user === 'invalid')
      return { kind: 'failed', error: translatable('Pushover does not know the user key.') };
    if (token === 'invalid')
      return { kind: 'failed', error: translatable("Pushover does not know the application's token.") };
    // Even 429 is final: it means that the month's messages are used up.
    return failure(answer, { retry: answer.status >= 500, seconds: 5 });
  },

  ringing: {
    async check(receipt, { config: { token }, call }) {
      const url = `${API}/receipts/${encodeURIComponent(receipt)}.json?token=${token}`;
      const answer = await call({ url, isFixed: true });
      if (jsonOf(answer).acknowledged === 1) return 'acknowledged';
      // Pushover blocks an address that goes on after a 4xx.
      return answer.status >= 400 && answer.status < 500 ? 'over' : 'ringing';
    },
    async stop(series, { config: { token }, call }) {
      const url = `${API}/receipts/cancel_by_tag/${series}.json`;
      return (await call({ url, isFixed: true, body: JSON.stringify({ token }) })).status < 500;
    },
  },
};
