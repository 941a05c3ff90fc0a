import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import { Snippet } from '../kit/copy.tsx';
import { Choice } from '../kit/form.tsx';
import { checkLines } from './lines.ts';

/** What to paste into each kind of job. */
export function CheckUses({ pingUrl }: { pingUrl: string }): VNode {
  const lines = checkLines(pingUrl);
  const uses = [
    { name: 'cron', text: lines.cron, hint: t('Add it to the end of the job’s line in the crontab.') },
    {
      name: 'systemd',
      text: lines.systemd,
      hint: t('Add these to the [Service] section of a unit of the type oneshot.'),
    },
    {
      name: 'borgmatic',
      text: lines.borgmatic,
      hint: t('Add it to the configuration. Before version 1.8, it goes under hooks.'),
    },
    {
      name: t('Anything else'),
      text: pingUrl,
      hint: t('Enter it where the job asks for the address of a Healthchecks ping.'),
    },
  ];
  const [chosen, choose] = useState('cron');
  const use = uses.find(({ name }) => name === chosen);
  return (
    <>
      <Choice
        label={t('Use it with')}
        options={uses.map(({ name }) => [name, name])}
        value={chosen}
        onChange={choose}
      />
      {use && (
        <Snippet
          text={use.text}
          label={use.text === pingUrl ? t('Copy the address') : t('Copy the command')}
        />
      )}
      <small>{use?.hint}</small>
    </>
  );
}
