import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import type { Config } from '../../protocol/account.ts';
import { Button } from '../kit/button.tsx';
import { useResource } from '../kit/use-resource.ts';
import { settingsPath } from '../route.ts';
import { likelyCauses } from './likely-causes.ts';

function ChannelHint(): VNode | null {
  return useResource<Config>('api/config').value?.channels ? (
    <p>
      <a href={settingsPath('channels')}>{t('For what must wake you, add a second way to ring.')}</a>
    </p>
  ) : null;
}

/** The last step of a test, which only a person can check: no browser says whether it showed an alert. */
export function DidItAppear(): VNode {
  const [appeared, setAppeared] = useState<boolean>();
  return (
    <div class="did-it-appear">
      <fieldset>
        <legend>{t('Did the alert appear?')}</legend>
        <div class="buttons">
          <Button onClick={() => setAppeared(true)}>{t('Yes')}</Button>
          <Button onClick={() => setAppeared(false)}>{t('No')}</Button>
        </div>
      </fieldset>
      <div aria-live="polite">
        {appeared && <p class="soft">{t('Good. Alerts reach you here.')}</p>}
        {appeared === false && (
          <div class="note">
            <p>{t('The likely causes on this device:')}</p>
            <ul>
              {likelyCauses().map((cause) => (
                <li key={cause}>{cause}</li>
              ))}
            </ul>
            <ChannelHint />
          </div>
        )}
      </div>
    </div>
  );
}
