import { onTestFinished } from 'vitest';
import type { Reader } from '../server/db/database.ts';
import { setAddress } from '../server/parts/mail/addresses.ts';
import type { Notification } from '../src/protocol/notification.ts';
import { soon } from './alerting.ts';
import type { Api } from './api.ts';
import { type Household, installHousehold, trailOf } from './household.ts';
import { type MailServer, startMailServer } from './programs/smtp.ts';

export interface Mailing extends Household {
  mail: MailServer;
  /** Moves the clock past the moment in which a burst is gathered, and waits until these are all the mails. */
  expectMails(...subjects: string[]): Promise<void>;
  /** Waits until a notification's mails stand like this for its sender, each as "user: status". */
  expectTrail(notification: Notification, ...mails: string[]): Promise<void>;
}

/** A household with a mail server, in which ada has an address. */
export async function installMailing(
  dialect: Reader['dialect'],
  options?: { secure: boolean },
): Promise<Mailing> {
  const mail = await startMailServer(options);
  onTestFinished(mail.close);
  const site = await installHousehold(dialect, { smtp: mail.url, mailFrom: 'pushtray@example.com' });
  await setAddress(site.context, 'ada', 'ada@example.com');
  return {
    ...site,
    mail,
    expectMails: (...subjects) =>
      soon(site, () => mail.accepted.map(({ subject }) => subject)).toEqual(subjects),
    expectTrail({ id, sender }, ...mails) {
      const as = site[sender as 'ada'] as Api;
      return soon(site, async () =>
        (await trailOf(as, id)).mails.map(({ user, status }) => `${user}: ${status}`),
      ).toEqual(mails);
    },
  };
}
