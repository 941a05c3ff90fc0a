import { computed, effect } from '@preact/signals';
import { request } from '../history/api.ts';
import { locale } from '../language/page.ts';
import type { App } from './app.ts';
import { preferences } from './kit/preferences.ts';

/**
 * Tells the server the locale for the user's mails. It does so only after a sign-in or a change, so that two
 * devices in two languages do not keep overwriting each other.
 */
export function tellLocale({ status, reconnections }: App): void {
  const account = computed(() => status.value.account);
  // Read once, since another tab may go on to tell another language.
  let isTold = preferences.get('told-locale') === locale();

  function note(told: string): void {
    isTold = told !== '';
    preferences.set('told-locale', told);
  }

  effect(() => {
    // Reading this signal retries a failed request once the server is back.
    void reconnections.value;
    if (account.value === 'checking') return;
    if (account.value !== 'signed-in') note('');
    else if (!isTold)
      request('PUT', 'api/me/locale', { locale: locale() }).then(
        () => note(locale()),
        () => {},
      );
  });
}
