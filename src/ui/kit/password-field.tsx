import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import { Button } from './button.tsx';
import { Field, VERBATIM } from './form.tsx';

/** Only the app asks for this. The API and the command line take any password. */
const LEAST_CHARACTERS = 8;

interface PasswordProps {
  label?: string;
  name?: string;
  /** It is being chosen, rather than proved. */
  isNew?: boolean;
  /** Says what an empty field means, and so allows it. */
  emptyHint?: string;
}

export function PasswordField({
  label = t('Password'),
  name = 'password',
  isNew,
  emptyHint,
}: PasswordProps): VNode {
  const [shown, setShown] = useState(false);
  const least = isNew && t('At least {count, plural, other {# characters}}.', { count: LEAST_CHARACTERS });
  return (
    <div class="password">
      <Field
        label={label}
        name={name}
        hint={[least, emptyHint].filter(Boolean).join(' ') || undefined}
        {...(shown ? { type: 'text' } : { type: 'password' })}
        dir="ltr"
        autocomplete={isNew ? 'new-password' : 'current-password'}
        minLength={isNew ? LEAST_CHARACTERS : undefined}
        required={emptyHint === undefined}
        {...VERBATIM}
      />
      <Button tone="quiet" onClick={() => setShown(!shown)}>
        <span aria-hidden="true">{shown ? t('Hide') : t('Show')}</span>
        <span class="offscreen">{shown ? t('Hide the password') : t('Show the password')}</span>
      </Button>
    </div>
  );
}
