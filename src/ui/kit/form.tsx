import type { ComponentChildren, InputHTMLAttributes, VNode } from 'preact';
import { useId } from 'preact/hooks';
import { Button } from './button.tsx';
import { useTask } from './use-task.ts';
import './form.css';

/** Reads a field of the submitted form by its name. */
export type FormValues = (name: string) => string;

interface FormProps {
  /** The text of the button that submits. */
  action: string;
  /** If this throws, the form shows why and keeps what was typed. */
  onSubmit: (value: FormValues, form: HTMLFormElement) => Promise<void> | void;
  onInput?: (value: FormValues) => void;
  danger?: boolean;
  children?: ComponentChildren;
}

function valuesOf(form: HTMLFormElement): FormValues {
  const data = new FormData(form);
  return (name) => String(data.get(name) ?? '');
}

export function Form({ action, onSubmit, onInput, danger, children }: FormProps): VNode {
  const task = useTask();
  return (
    <form
      class="form"
      onSubmit={(event) => {
        event.preventDefault();
        const form = event.currentTarget;
        task.run(() => onSubmit(valuesOf(form), form));
      }}
      onInput={onInput && ((event) => onInput(valuesOf(event.currentTarget)))}
    >
      {children}
      <Failure message={task.error} />
      <Button tone={danger ? 'danger' : 'primary'} busy={task.busy}>
        {action}
      </Button>
    </form>
  );
}

export function Failure({ message }: { message?: string }): VNode | null {
  return message ? (
    <p class="failure" role="alert">
      {message}
    </p>
  ) : null;
}

/** For names and codes, which a phone's keyboard would otherwise capitalise and correct. */
// Preact sets `autocorrect` as a property, for which "off" would count as true.
export const VERBATIM = { autocapitalize: 'none', autocorrect: '', spellcheck: false } as const;

type FieldProps = { label: string; hint?: string } & InputHTMLAttributes<HTMLInputElement>;

export function Field({ label, hint, ...input }: FieldProps): VNode {
  const id = useId();
  // What is typed has its own direction, or a page in Arabic would reorder a name such as "ada_".
  const dir = input.type ? undefined : 'auto';
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input id={id} dir={dir} aria-describedby={hint && `${id}-hint`} {...input} />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

interface ChoiceProps {
  label: string;
  /** Within a row that says what it is for, so only a screen reader needs the label. */
  inline?: boolean;
  /** Each value with its text. */
  options: [value: string, text: string][];
  name?: string;
  /** What is chosen at first, and again whenever this changes. */
  value?: string;
  onChange?: (value: string) => void;
  /** The option with an empty value only asks for a choice. */
  required?: boolean;
}

export function Choice({ label, inline, options, name, value, onChange, required }: ChoiceProps): VNode {
  const id = useId();
  return (
    <div class="field" data-inline={inline}>
      <label for={id} class={inline ? 'offscreen' : undefined}>
        {label}
      </label>
      <select
        id={id}
        name={name}
        required={required}
        value={onChange && value}
        onChange={(event) => onChange?.(event.currentTarget.value)}
      >
        {options.map(([option, text]) => (
          <option key={option} value={option} selected={option === value || undefined}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

interface TickProps {
  label: string;
  checked: boolean;
  onChange: (checked: boolean) => void;
}

export function Tick({ label, checked, onChange }: TickProps): VNode {
  return (
    <label class="tick">
      <input type="checkbox" checked={checked} onChange={(event) => onChange(event.currentTarget.checked)} />
      <bdi>{label}</bdi>
    </label>
  );
}
