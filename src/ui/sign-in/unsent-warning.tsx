import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { Failure } from '../kit/form.tsx';
import { useLoaded } from '../kit/use-loaded.ts';

/** Says what signing out would lose, and meanwhile tries to send it. */
export function UnsentWarning(): VNode {
  const { device, history } = useApp();
  const { value: count, reload } = useLoaded(device.countUnsent);
  useEffect(() => {
    void device.sync().then(reload);
    return history.watch(reload);
  }, []);
  const warning =
    count &&
    t(
      '{count, plural, one {# change has} other {# changes have}} not reached the server, and would be lost.',
      { count },
    );
  return <Failure message={warning || undefined} />;
}

/** For a link that signs someone in where `user` is signed in already. */
export function SignOutNote({ user }: { user: string }): VNode {
  return (
    <>
      <p class="note">{t('Going on signs {user} out of this browser.', { user })}</p>
      <UnsentWarning />
    </>
  );
}
