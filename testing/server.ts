import { bin, buildStale } from '../tooling/build.js';
import { Api } from './api.ts';
import { Daemon, type Outcome, outputOf, removeFolder, run, temporaryFolder } from './machine.ts';
import { testCertificate } from './programs/certificate.ts';
import { type CurlResponse, curl } from './programs/curl.ts';
import { type ConnectProxy, startProxy } from './push/proxy.ts';
import type { PushService } from './push/service.ts';

export interface Account {
  name: string;
  password: string;
}

export interface ServerOptions {
  /** Added to a bare environment: the caller's own settings never reach the server. */
  env?: Record<string, string>;
  /** The stand-ins that it may push to. Its pushes to any other host end at a proxy that refuses them. */
  pushServices?: PushService[];
  port?: number;
  /** Another copy of the `pushtray` command, such as an installed package's. */
  command?: [string, ...string[]];
}

let built: Promise<unknown> | undefined;

/** Brings dist/ up to date, so that no test runs yesterday's code. */
export async function ensureBuilt(): Promise<void> {
  built ??= buildStale();
  await built;
}

/** The built server as a process of its own, with an empty data folder. */
export async function startServer(options: ServerOptions = {}): Promise<TestServer> {
  const server = await prepareServer(options);
  await server.start();
  return server;
}

/** The same, not yet started: for admin commands that come first. */
export async function prepareServer(options: ServerOptions = {}): Promise<TestServer> {
  await ensureBuilt();
  return new TestServer(options, await startProxy(options.pushServices ?? []));
}

export class TestServer {
  readonly dataFolder = temporaryFolder('data');
  /** Changes take effect at the next start. */
  readonly env: Record<string, string>;
  port: number;
  readonly #command: [string, ...string[]];
  readonly #proxy: ConnectProxy;
  readonly #runs: Daemon[] = [];

  constructor(
    { env, pushServices = [], port = 0, command = [process.execPath, bin] }: ServerOptions,
    proxy: ConnectProxy,
  ) {
    const ownHosts = pushServices.filter((service) => !service.impersonates).map((service) => service.host);
    this.port = port;
    this.#command = command;
    this.#proxy = proxy;
    this.env = {
      PATH: process.env.PATH ?? '',
      HOME: this.dataFolder,
      PUSHTRAY_DATA: this.dataFolder,
      ...(ownHosts.length > 0 && { PUSHTRAY_PUSH_HOSTS: ownHosts.join(',') }),
      NODE_EXTRA_CA_CERTS: testCertificate().certFile,
      HTTPS_PROXY: proxy.url,
      NO_PROXY: '127.0.0.1,localhost',
      ...env,
    };
  }

  /** With no slash at the end. */
  get url(): string {
    return `http://127.0.0.1:${this.port}`;
  }

  get pid(): number | undefined {
    return this.#runs.at(-1)?.pid;
  }

  /** All that it has printed, over all its starts. */
  get log(): string {
    return this.#runs.map((daemon) => daemon.log).join('');
  }

  /** After a stop, it comes back on the same port with the same data. */
  async start(): Promise<void> {
    const [program, ...args] = this.#command;
    const daemon = new Daemon(program, [...args, 'serve', '--port', String(this.port)], { env: this.env });
    this.#runs.push(daemon);
    const [, port] = await daemon.printed(/running at http:\/\/127\.0\.0\.1:(\d+)\D/);
    this.port = Number(port);
  }

  /** SIGTERM. Resolves with the exit code. */
  async stop(): Promise<number | null | undefined> {
    return this.#runs.at(-1)?.stop();
  }

  async kill(): Promise<void> {
    await this.#runs.at(-1)?.stop('SIGKILL');
  }

  async restart(): Promise<void> {
    await this.stop();
    await this.start();
  }

  async close(): Promise<void> {
    await this.kill();
    await this.#proxy.close();
    removeFolder(this.dataFolder);
  }

  /** Runs `pushtray ARGS` with this server's settings. */
  cli(
    args: string[],
    { input, env }: { input?: string; env?: Record<string, string> } = {},
  ): Promise<Outcome> {
    const [program, ...rest] = this.#command;
    return run(program, [...rest, ...args], { input, env: { ...this.env, ...env } });
  }

  /** The account that its first start made and printed. */
  get admin(): Account {
    const [, name, password] = /-u ['"]?([^\s:'"]+):([^\s'"]+)/.exec(this.log) ?? [];
    if (!name || !password) throw new Error(`The server printed no curl line with a password:\n${this.log}`);
    return { name, password };
  }

  async addUser(name: string, { admin = false } = {}): Promise<Account> {
    const password = `${name}'s long password`;
    await this.#administer(
      ['user', 'add', name, '--password-stdin', ...(admin ? ['--admin'] : [])],
      password,
    );
    return { name, password };
  }

  addToken(user: string, flags: { topic?: string; name?: string } = {}): Promise<string> {
    const given = Object.entries(flags).flatMap(([flag, value]) => (value ? [`--${flag}`, value] : []));
    return this.#administer(['token', 'create', user, ...given]);
  }

  /** Calls a route with real curl: by Digest for an account, as a bearer for a token. */
  request(as: Account | string, method: string, path: string, json?: unknown): Promise<CurlResponse> {
    const credentials =
      typeof as === 'string' ? ['--oauth2-bearer', as] : ['--digest', '--user', `${as.name}:${as.password}`];
    const body = json === undefined ? [] : ['--json', '@-'];
    return curl([...credentials, '--request', method, ...body, new URL(path, this.url).href], {
      input: JSON.stringify(json),
    });
  }

  /** Publishes with real curl, and fails unless the server accepts it. */
  async publish(as: Account | string, fields: Record<string, unknown>): Promise<{ id: string }> {
    const response = await this.request(as, 'POST', '/api/notifications', fields);
    if (response.status !== 201) throw new Error(`Publishing got ${response.status}: ${response.body}`);
    return response.json();
  }

  /** For many calls, where starting curl for each would be slow. */
  api(as: Account | string = this.admin): Api {
    return Api.as(this.url, as);
  }

  async vapidPublicKey(): Promise<string> {
    return (await curl([`${this.url}/api/config`])).json<{ vapidPublicKey: string }>().vapidPublicKey;
  }

  async #administer(args: string[], input?: string): Promise<string> {
    const [program, ...rest] = this.#command;
    return (await outputOf(program, [...rest, ...args], { input, env: this.env })).trim();
  }
}
