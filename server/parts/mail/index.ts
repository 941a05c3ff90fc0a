// Mail, a further way to reach a person.
import { maskUrl } from '../../base/mask-url.ts';
import type { Settings } from '../../base/settings.ts';
import type { Context } from '../../db/context.ts';
import type { Finding } from '../../operations/doctor.ts';
import type { Additions } from '../part.ts';
import { createMailChannel } from './channel.ts';
import { deadDevices } from './dead-devices.ts';
import { mailRoutes } from './routes.ts';
import { createSmtp } from './smtp.ts';

export function open(context: Context, origin: () => string): Additions {
  const smtp = createSmtp(context.settings);
  return {
    channels: [createMailChannel(context, smtp, origin)],
    timers: [deadDevices],
    routes: [(app) => mailRoutes(app, context, smtp)],
    config: { mail: true },
  };
}

/** Connects to the mail server and logs in. Nothing is sent. */
export function check(settings: Settings): Promise<Finding> {
  const url = maskUrl(settings.smtp ?? '');
  return createSmtp(settings)
    .verify()
    .then(
      () => ({ level: 'ok', text: `The mail server at ${url} lets us in.` }),
      ({ message }: Error) => ({
        level: 'FAILED',
        text: `No mail can be sent through ${url}. ${message}`,
        remedy:
          'Check PUSHTRAY_SMTP: smtps:// is for port 465, and smtp:// for 587 or 25. For a private authority, set NODE_EXTRA_CA_CERTS.',
      }),
    );
}
