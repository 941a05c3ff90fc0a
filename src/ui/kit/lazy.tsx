import type { ComponentType, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import { Button } from './button.tsx';
import { useRetry } from './use-retry.ts';

/** A component whose code is fetched when it is first shown. */
export function lazy<Props extends object>(load: () => Promise<ComponentType<Props>>): ComponentType<Props> {
  let Loaded: ComponentType<Props> | undefined;

  return function Lazy(props: Props): VNode | null {
    const [outcome, setOutcome] = useState<'loaded' | 'failed'>();
    // Read while rendering: another instance may finish loading before this one's effect runs.
    const isLoaded = Loaded !== undefined;
    useEffect(() => {
      if (isLoaded) return;
      load().then(
        (component) => {
          Loaded = component;
          setOutcome('loaded');
        },
        () => setOutcome('failed'),
      );
    }, []);
    // Browsers remember a failed import, so only a reload tries again.
    useRetry(outcome === 'failed', () => location.reload());

    if (Loaded) return <Loaded {...props} />;
    if (outcome !== 'failed') return null;
    return (
      <div class="load-failure" role="alert">
        <p>{t('This part of Pushtray could not be loaded.')}</p>
        <Button onClick={() => location.reload()}>{t('Try again')}</Button>
      </div>
    );
  };
}
