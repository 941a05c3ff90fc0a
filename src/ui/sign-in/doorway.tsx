import type { ComponentChildren, VNode } from 'preact';
import { Mark } from '../kit/icon.tsx';
import './doorway.css';

/** What stands around each way in. */
export function Doorway({ children }: { children: ComponentChildren }): VNode {
  return (
    <main class="doorway">
      <header>
        <Mark />
        <h1>Pushtray</h1>
        <p class="soft">Every notification, kept until you have handled it.</p>
      </header>
      <div class="doorway-card">{children}</div>
    </main>
  );
}
