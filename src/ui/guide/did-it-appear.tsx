import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Button } from '../kit/button.tsx';
import { likelyCauses } from './likely-causes.ts';

/** The last step of a test, which only a person can check: no browser says whether it showed an alert. */
export function DidItAppear(): VNode {
  const [appeared, setAppeared] = useState<boolean>();
  return (
    <div class="did-it-appear">
      <fieldset>
        <legend>Did the alert appear?</legend>
        <div class="buttons">
          <Button onClick={() => setAppeared(true)}>Yes</Button>
          <Button onClick={() => setAppeared(false)}>No</Button>
        </div>
      </fieldset>
      <div aria-live="polite">
        {appeared && <p class="soft">Good. Alerts reach you here.</p>}
        {appeared === false && (
          <div class="note">
            <p>The likely causes on this device:</p>
            <ul>
              {likelyCauses().map((cause) => (
                <li key={cause}>{cause}</li>
              ))}
            </ul>
          </div>
        )}
      </div>
    </div>
  );
}
