import type { DeviceStatus } from '../../device/status.ts';
import { t, translateSentence } from '../../language/page.ts';

/** Why a device that should get alerts does not, if that is known. */
export function alertTrouble({ account, push, pushError }: DeviceStatus): string | undefined {
  return account === 'ended' && push === 'on'
    ? t('This device gets no alerts: the server no longer knows it. Sign in again.')
    : pushError && translateSentence(pushError);
}
