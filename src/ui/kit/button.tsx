import type { ComponentChildren, VNode } from 'preact';
import { Icon, type IconName } from './icon.tsx';

interface ButtonProps {
  children: ComponentChildren;
  icon?: IconName;
  tone?: 'primary' | 'quiet' | 'danger';
  /** Names the button where its text alone would not tell it from its neighbours. */
  label?: string;
  /** Ignores presses but, unlike a disabled button, keeps the focus. */
  busy?: boolean;
  /** Without it, the button submits its form. */
  onClick?: () => void;
}

export function Button({ children, icon, tone, label, busy, onClick }: ButtonProps): VNode {
  return (
    <button
      type={onClick ? 'button' : 'submit'}
      class="button"
      data-tone={tone}
      aria-label={label}
      aria-disabled={busy || undefined}
      onClick={(event) => (busy ? event.preventDefault() : onClick?.())}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

interface IconButtonProps {
  icon: IconName;
  label: string;
  expanded?: boolean;
  busy?: boolean;
  onClick: () => void;
}

export function IconButton({ icon, label, expanded, busy, onClick }: IconButtonProps): VNode {
  return (
    <button
      type="button"
      class="icon-button"
      title={label}
      aria-label={label}
      aria-expanded={expanded}
      aria-disabled={busy || undefined}
      onClick={() => busy || onClick()}
    >
      <Icon name={icon} />
    </button>
  );
}
