import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Daemon, freePort, removeFolder, root, temporaryFolder } from '../machine.ts';
import { need } from '../need.ts';

export interface NginxOptions {
  /** The servers' ports. With several, requests take turns, and pass over a server that is down. */
  upstreams: number[];
  /** Where the app stands, such as `/alerts/`. */
  path?: string;
  /** For when the servers had to be told their public address first. */
  port?: number;
  forwardAuth?: ForwardAuth;
}

interface ForwardAuth {
  /** The portal's. */
  port: number;
  /** A pattern for the paths that need no sign-in. */
  open?: string;
  refusal?: keyof typeof REFUSALS;
}

export interface Nginx {
  /** Of the app, with a slash at the end. */
  url: string;
  close(): Promise<void>;
}

/** The first group of a pattern in one of the files that operators copy from. */
function shipped(file: string, pattern: RegExp): string {
  const found = pattern.exec(readFileSync(join(root, file), 'utf8'))?.[1];
  if (!found) throw new Error(`${file} has nothing like ${pattern}.`);
  return found;
}

const SITE = 'deploy/nginx.conf';
const PASS_ON = shipped(SITE, /location \/ \{([^}]+)\}/);

/** How a request with no sign-in is answered. */
const REFUSALS = {
  'a redirect': 'return 302 /portal?$request_uri;',
  'a 401, unless it navigates': `
    if ($http_sec_fetch_mode != navigate) { return 401; }
    return 302 /portal?$request_uri;`,
  'the form itself': 'rewrite ^ /portal?$request_uri? break; proxy_method GET; proxy_pass http://portal;',
};

export function documentedOpenPaths(): string {
  return shipped('docs/sign-on.md', /^location ~ (\S+) \{$/m);
}

function guard({ open, refusal = 'a redirect' }: ForwardAuth): string {
  return `
    auth_request /portal-check;
    error_page 401 = @refused;
    location = /portal-check {
      internal;
      proxy_pass http://portal;
      proxy_pass_request_body off;
      proxy_set_header Content-Length "";
    }
    location @refused { auth_request off; ${REFUSALS[refusal]} }
    location = /portal { auth_request off; proxy_pass http://portal; }
    ${open ? `location ~ ${open} { auth_request off; ${PASS_ON} }` : ''}`;
}

/** Real nginx on loopback, with the directives of deploy/nginx.conf. */
export async function startNginx({ upstreams, path = '/', port, forwardAuth }: NginxOptions): Promise<Nginx> {
  const listenOn = port ?? (await freePort());
  const parameters = shipped(SITE, /server 127\.0\.0\.1:8080(.*;)/);
  const close = await runNginx(`
    ${shipped(SITE, /^(map [^}]+\})/m)}
    upstream pushtray {
      ${upstreams.map((upstream) => `server 127.0.0.1:${upstream}${parameters}`).join('\n')}
      keepalive 64;
    }
    ${forwardAuth ? `upstream portal { server 127.0.0.1:${forwardAuth.port}; }` : ''}
    server {
      listen 127.0.0.1:${listenOn};
      location ${path} { ${PASS_ON} }
      ${forwardAuth ? guard(forwardAuth) : ''}
    }`);
  return { url: `http://127.0.0.1:${listenOn}${path}`, close };
}

/** Runs nginx with `site` in its http block, and with no file outside a temporary folder. */
async function runNginx(site: string): Promise<Nginx['close']> {
  const folder = temporaryFolder('nginx');
  // Started by root, its workers run as nobody.
  chmodSync(folder, 0o755);
  const buffers = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  const config = `
    daemon off;
    pid nginx.pid;
    error_log stderr notice;
    events { worker_connections 4096; }
    http {
      access_log off;
      ${buffers.map((name) => `${name}_temp_path ${name};`).join('\n')}
      ${site}
    }`;
  writeFileSync(join(folder, 'nginx.conf'), config);
  const daemon = new Daemon(need('nginx'), ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], {}, 'SIGTERM');
  await daemon.printed(/start worker process \d+/);
  return async () => {
    await daemon.stop();
    removeFolder(folder);
  };
}
