import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { t, translateSentence } from '../../language/page.ts';
import type { Device, SignIn } from '../../protocol/account.ts';
import { Button } from '../kit/button.tsx';
import { Dialog } from '../kit/dialog.tsx';
import { Failure, Field } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
import { Card, Entry } from '../kit/screen.tsx';
import { formatMoment } from '../kit/time.ts';
import { useResource } from '../kit/use-resource.ts';
import { Pairing } from './pairing.tsx';

function describe({ lastReceiptAt, oldKey }: Device, isThis: boolean): string {
  const receipt = lastReceiptAt
    ? t('Last received {moment}', { moment: formatMoment(lastReceiptAt) })
    : t('Nothing received yet');
  return [isThis && t('This device'), receipt, oldKey && t('On an old key')].filter(Boolean).join(' · ');
}

function troubleOf({ subscribed, lastError, lastErrorAt }: Device): string | undefined {
  const error = lastError && lastErrorAt && `${translateSentence(lastError)} (${formatMoment(lastErrorAt)})`;
  return subscribed
    ? error
    : `${t('Needs attention: open Pushtray on it to renew its alerts.')} ${error ?? ''}`;
}

function Rename({ name, save }: { name: string; save(name: string): Promise<void> }): VNode {
  return (
    <FormDialog
      title={t('Rename {name}', { name })}
      icon="compose"
      action={t('Rename')}
      onSubmit={(value) => save(value('name'))}
    >
      <Field label={t('Name')} name="name" defaultValue={name} maxLength={100} required />
    </FormDialog>
  );
}

export function Devices(): VNode {
  const devices = useResource<{ devices: Device[] }>('api/devices');
  const signIns = useResource<{ signIns: SignIn[] }>('api/sign-ins');
  const [pairing, setPairing] = useState(false);
  const ownId = signIns.value?.signIns.find(({ current }) => current)?.deviceId;
  const others = signIns.value?.signIns.filter(({ deviceId }) => !deviceId) ?? [];

  function endPairing(): void {
    setPairing(false);
    devices.reload();
    signIns.reload();
  }

  return (
    <>
      <Card
        title={t('With alerts')}
        text={devices.value?.devices.length === 0 ? t('No device has turned alerts on yet.') : undefined}
      >
        <Failure message={devices.error} />
        <ul class="entries">
          {devices.value?.devices.map((device) => {
            const { id, name } = device;
            return (
              <Entry key={id} name={name} detail={describe(device, id === ownId)} trouble={troubleOf(device)}>
                <Rename name={name} save={(name) => devices.change('PATCH', `api/devices/${id}`, { name })} />
                {id !== ownId && (
                  <FormDialog
                    title={t('Remove {name}', { name })}
                    icon="trash"
                    action={t('Remove')}
                    danger
                    onSubmit={() => devices.change('DELETE', `api/devices/${id}`)}
                  >
                    <p>{t('It gets no more alerts, and is signed out.')}</p>
                  </FormDialog>
                )}
              </Entry>
            );
          })}
        </ul>
        <Button icon="plus" onClick={() => setPairing(true)}>
          {t('Pair a device')}
        </Button>
      </Card>
      {others.length > 0 && (
        <Card title={t('Without alerts')}>
          <ul class="entries">
            {others.map(({ id, name, current, lastUsedAt }) => (
              <Entry
                key={id}
                name={name}
                detail={
                  current ? t('This device') : t('Last used {moment}', { moment: formatMoment(lastUsedAt) })
                }
              >
                <Rename
                  name={name}
                  save={(name) => signIns.change('PATCH', `api/sign-ins/${id}`, { name })}
                />
                {!current && (
                  <FormDialog
                    title={t('Sign out {name}', { name })}
                    icon="trash"
                    action={t('Sign out')}
                    danger
                    onSubmit={() => signIns.change('DELETE', `api/sign-ins/${id}`)}
                  >
                    <p>{t('It will need a password or a pairing code to come back.')}</p>
                  </FormDialog>
                )}
              </Entry>
            ))}
          </ul>
        </Card>
      )}
      {pairing && (
        <Dialog title={t('Pair a device')} onClose={endPairing}>
          <Pairing onDone={endPairing} />
        </Dialog>
      )}
    </>
  );
}
