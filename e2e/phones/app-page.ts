import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import { bundle } from '../../testing/bundle.ts';
import { root } from '../../testing/machine.ts';

let script: Promise<string> | undefined;

/** The app's page on a model phone. Of the real one it runs only what follows taps. */
export class AppPage {
  readonly location = Object.assign(new URL('about:blank'), {
    assign: (address: string): void => void Object.assign(this.location, { href: address }),
  });
  /** The titles of the alerts that it has pointed out. */
  readonly pointedOut: string[] = [];
  readonly #document = Object.assign(new EventTarget(), { hidden: false });

  static async start(address: string, globals: object): Promise<AppPage> {
    const page = new AppPage();
    page.location.assign(address);
    const scope = {
      ...globals,
      document: page.#document,
      location: page.location,
      pointedOut: page.pointedOut,
    };
    script ??= bundle(join(root, 'e2e/phones/page-script.ts'));
    compileFunction(await script, [], { contextExtensions: [scope] })();
    return page;
  }

  setHidden(hidden: boolean): void {
    if (hidden === this.#document.hidden) return;
    Object.assign(this.#document, { hidden }).dispatchEvent(new Event('visibilitychange'));
  }
}
