import { generateKeyPairSync } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import Provider, { type Adapter, type AdapterPayload, type Configuration } from 'oidc-provider';
import { listenOnLoopback } from '../machine.ts';

/** With characters that the two ways of sending it must escape. */
export const CLIENT = { oidcClientId: 'push-tray_1', oidcClientSecret: 'a secret: 100% + more' };

export interface SignOnProvider {
  /** At `localhost`, which to a browser is another site than the app's 127.0.0.1. */
  issuer: string;
  /** The claims of each subject. */
  people: Record<string, Record<string, unknown>>;
  /** Gives a status and some JSON to answer a request in the provider's place. */
  intercept?: ((request: IncomingMessage) => [number, unknown] | false) | undefined;
  close(): Promise<void>;
}

const FORM = `<!doctype html><title>Provider</title>
  <form><label>Subject <input name="subject"></label><button>Continue</button></form>
  <a href="?cancel">Cancel</a>`;

let key: object | undefined;

/** oidc-provider's built-in store warns each time that it is used. */
function createStore(): Adapter {
  const records = new Map<string, AdapterPayload>();
  return {
    upsert: async (id, record) => void records.set(id, record),
    find: async (id) => records.get(id),
    findByUid: async (uid) => [...records.values()].find((record) => record.uid === uid),
    findByUserCode: async () => undefined,
    consume: async (id) => void records.set(id, { ...records.get(id), consumed: true }),
    destroy: async (id) => void records.delete(id),
    revokeByGrantId: async () => {},
  };
}

function configure(callback: string, people: SignOnProvider['people']): Configuration {
  key ??= generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });
  return {
    clients: [
      { client_id: CLIENT.oidcClientId, client_secret: CLIENT.oidcClientSecret, redirect_uris: [callback] },
    ],
    // As with Authelia, these are in userinfo alone.
    claims: { profile: ['preferred_username'], email: ['email', 'email_verified'], groups: ['groups'] },
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ ...people[sub], sub }) }),
    adapter: () => createStore(),
    pkce: { required: () => true },
    features: { devInteractions: { enabled: false } },
    cookies: { keys: ['for tests'] },
    jwks: { keys: [key] },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
  };
}

/** Believes whatever identity the visitor claims, and assumes consent. */
async function interact(provider: Provider, request: IncomingMessage, response: ServerResponse) {
  const query = new URLSearchParams(request.url?.split('?')[1]);
  const accountId = query.get('subject');
  if (query.has('cancel')) {
    const refusal = { error: 'access_denied', error_description: 'Words of the provider' };
    return provider.interactionFinished(request, response, refusal);
  }
  if (!accountId) return void response.setHeader('content-type', 'text/html').end(FORM);
  const grant = new provider.Grant({ accountId, clientId: CLIENT.oidcClientId });
  grant.addOIDCScope(String((await provider.interactionDetails(request, response)).params.scope));
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  return provider.interactionFinished(request, response, result);
}

/** oidc-provider on loopback, with one client: the app at `appUrl`, which ends in a slash. */
export async function startProvider(appUrl: string, issuerEnd: '' | '/' = ''): Promise<SignOnProvider> {
  const server = createServer();
  const { port, close } = await listenOnLoopback(server);
  const handle: SignOnProvider = { issuer: `http://localhost:${port}${issuerEnd}`, people: {}, close };
  const provider = new Provider(handle.issuer, configure(`${appUrl}api/sign-on/callback`, handle.people));
  const serve = provider.callback();
  server.on('request', (request, response) => {
    const [status, json] = handle.intercept?.(request) || [];
    if (status) response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(json));
    else if (request.url?.startsWith('/interaction/')) void interact(provider, request, response);
    else void serve(request, response);
  });
  return handle;
}
