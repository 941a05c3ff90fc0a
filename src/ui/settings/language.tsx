import type { VNode } from 'preact';
import { fetchLanguage, LANGUAGES } from '../../language/load.ts';
import { t } from '../../language/page.ts';
import { Choice, Failure } from '../kit/form.tsx';
import { preferences } from '../kit/preferences.ts';
import { Card } from '../kit/screen.tsx';
import { useTask } from '../kit/use-task.ts';

/** A language's name in that language, so that users find their own whichever one the app shows. */
function nameOf(language: string): string {
  const name = new Intl.DisplayNames(language, { type: 'language' }).of(language) ?? language;
  return name.replace(/^./, (first) => first.toLocaleUpperCase(language));
}

export function LanguageChoice(): VNode {
  const task = useTask();

  async function choose(language: string): Promise<void> {
    await fetchLanguage(language);
    preferences.set('language', language);
    preferences.set('told-locale', '');
    location.reload();
  }

  return (
    <Card
      text={t(
        'This is for this device. Your mails follow the device on which you last signed in or changed it.',
      )}
    >
      <Choice
        label={t('Language')}
        value={preferences.get('language') ?? ''}
        options={[
          ['', t('As in the browser')],
          ...LANGUAGES.map((one): [string, string] => [one, nameOf(one)]),
        ]}
        onChange={(language) => task.run(() => choose(language))}
      />
      <Failure message={task.error} />
      <small>{t('All but English were translated by a language model, and may have mistakes.')}</small>
    </Card>
  );
}
