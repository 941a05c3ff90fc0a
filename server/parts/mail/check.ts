import { maskUrl } from '../../base/mask-url.ts';
import type { Settings } from '../../base/settings.ts';
import type { Finding } from '../../operations/doctor.ts';
import { createSmtp } from './smtp.ts';

/** As far as a login: nothing is sent. */
export function checkMailServer(settings: Settings): Promise<Finding> {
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
