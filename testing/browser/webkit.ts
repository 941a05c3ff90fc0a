// Playwright drives only a WebKit of its own building, so this speaks WebDriver to the system's WebKitGTK.

import { Daemon, freePort, removeFolder, temporaryFolder } from '../machine.ts';
import { need } from '../need.ts';
import { until } from '../until.ts';
import { browserEnvironment } from './device.ts';

const ELEMENT = 'element-6066-11e4-a52e-4f735466cecf';

async function command<Value>(url: string, body?: object, method = body ? 'POST' : 'GET'): Promise<Value> {
  const response = await fetch(url, {
    method,
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(60_000),
  });
  const { value } = (await response.json()) as { value: Value };
  if (!response.ok) throw new Error(`WebDriver refused ${url}: ${JSON.stringify(value)}`);
  return value;
}

/** One window of WebKitGTK, on a display of its own. It has push events, but cannot subscribe. */
export class WebKit {
  readonly #session: string;
  readonly #daemons: Daemon[];
  readonly #home: string;

  static async start(): Promise<WebKit> {
    const home = temporaryFolder('webkit');
    const screen = new Daemon(need('xvfb'), [
      '-displayfd',
      '1',
      '-screen',
      '0',
      '1280x900x24',
      '-nolisten',
      'tcp',
    ]);
    const [display] = await screen.printed(/^\d+(?=\n)/m);
    const port = await freePort();
    const env = {
      ...browserEnvironment(),
      DISPLAY: `:${display}`,
      HOME: home,
      TMPDIR: home,
      NO_AT_BRIDGE: '1',
    };
    const driver = new Daemon(need('webkit-driver'), [`--port=${port}`], { env });
    const url = `http://127.0.0.1:${port}`;
    await until(() => command(`${url}/status`));
    const options = { binary: need('webkit'), args: ['--automation', '--features=+PushAPI'] };
    const { sessionId } = await command<{ sessionId: string }>(`${url}/session`, {
      capabilities: { alwaysMatch: { 'webkitgtk:browserOptions': options } },
    });
    return new WebKit(`${url}/session/${sessionId}`, [driver, screen], home);
  }

  private constructor(session: string, daemons: Daemon[], home: string) {
    this.#session = session;
    this.#daemons = daemons;
    this.#home = home;
  }

  async goto(url: string): Promise<void> {
    await command(`${this.#session}/url`, { url });
  }

  async reload(): Promise<void> {
    await command(`${this.#session}/refresh`, {});
  }

  evaluate<Args extends unknown[], Result>(
    work: (...args: Args) => Result,
    ...args: Args
  ): Promise<Awaited<Result>> {
    return command(`${this.#session}/execute/sync`, { script: `return (${work})(...arguments)`, args });
  }

  texts(selector: string): Promise<string[]> {
    return this.evaluate(
      (all) => Array.from(document.querySelectorAll(all), (one) => one.textContent),
      selector,
    );
  }

  click(selector: string): Promise<void> {
    return this.#act(selector, 'click', {});
  }

  type(selector: string, text: string): Promise<void> {
    return this.#act(selector, 'value', { text });
  }

  async close(): Promise<void> {
    await command(this.#session, undefined, 'DELETE').catch(() => {});
    for (const daemon of this.#daemons) await daemon.stop();
    removeFolder(this.#home);
  }

  async #act(selector: string, action: string, body: object): Promise<void> {
    const find = { using: 'css selector', value: selector };
    const element = await until(() => command<Record<string, string>>(`${this.#session}/element`, find));
    // The driver would aim at where a moving element was.
    await until(() =>
      this.evaluate(() => document.getAnimations().every(({ playState }) => playState !== 'running')),
    );
    await command(`${this.#session}/element/${element[ELEMENT]}/${action}`, body);
  }
}
