import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Button, IconButton } from './button.tsx';
import { Dialog } from './dialog.tsx';
import { Form, type FormValues } from './form.tsx';
import type { IconName } from './icon.tsx';

interface FormDialogProps {
  /** Names both the button and the dialog that it opens. */
  title: string;
  icon: IconName;
  /** Shows the title on the button, beside the icon, or a shorter text. */
  labelled?: true | string;
  action: string;
  danger?: boolean;
  onSubmit: (value: FormValues) => Promise<unknown>;
  children: ComponentChildren;
}

/** A button that asks for more, or for confirmation, before it acts. */
export function FormDialog({
  title,
  icon,
  labelled,
  action,
  danger,
  onSubmit,
  children,
}: FormDialogProps): VNode {
  const [open, setOpen] = useState(false);

  async function submit(value: FormValues): Promise<void> {
    await onSubmit(value);
    setOpen(false);
  }

  return (
    <>
      {labelled ? (
        <Button icon={icon} label={labelled === true ? undefined : title} onClick={() => setOpen(true)}>
          {labelled === true ? title : labelled}
        </Button>
      ) : (
        <IconButton icon={icon} label={title} onClick={() => setOpen(true)} />
      )}
      {open && (
        <Dialog title={title} onClose={() => setOpen(false)}>
          <Form action={action} danger={danger} onSubmit={submit}>
            {children}
          </Form>
        </Dialog>
      )}
    </>
  );
}
