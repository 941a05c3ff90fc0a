import { expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../../testing/machine.ts';
import { prepareServer } from '../../../testing/server.ts';
import { readSettings } from '../../read-settings.ts';

const WHOLE = { oidcIssuer: 'https://auth.example.com', oidcClientId: 'id', oidcClientSecret: 'hush-hush' };

it.each([
  [{ oidcIssuer: WHOLE.oidcIssuer }, 'needs PUSHTRAY_OIDC_CLIENT_ID and PUSHTRAY_OIDC_CLIENT_SECRET.'],
  [{ ...WHOLE, oidcIssuer: undefined }, 'needs PUSHTRAY_OIDC_ISSUER.'],
  [{ ...WHOLE, oidcClientSecret: ' ' }, 'needs PUSHTRAY_OIDC_CLIENT_SECRET.'],
  [{ oidcGroups: 'family' }, 'needs PUSHTRAY_OIDC_ISSUER and'],
  [{ ...WHOLE, oidcIssuer: 'auth.example.com' }, '--oidc-issuer must be an https address'],
  [{ ...WHOLE, oidcIssuer: 'http://auth.example.com' }, '--oidc-issuer must be an https address'],
  [{ ...WHOLE, oidcIssuer: 'https://id:hush@auth.example.com' }, /^(?!.*hush).*must be an https address/],
])('%j is refused', (flags, message) => {
  expect(() => readSettings(flags, {})).toThrow(message);
});

it("the address of the discovery document is taken for its issuer's", () => {
  const oidcIssuer = 'https://auth.example.com/o/app/.well-known/openid-configuration';
  expect(readSettings({ ...WHOLE, oidcIssuer }, {}).oidcIssuer).toBe('https://auth.example.com/o/app');
});

it('`config` masks the secret, and `doctor` reports a provider that is down', async () => {
  const server = await prepareServer({
    env: {
      PUSHTRAY_OIDC_ISSUER: `http://127.0.0.1:${await freePort()}`,
      PUSHTRAY_OIDC_CLIENT_ID: 'id',
      PUSHTRAY_OIDC_CLIENT_SECRET: 'hush-hush',
    },
  });
  onTestFinished(() => server.close());
  const [config, doctor] = [await server.cli(['config']), await server.cli(['doctor'])];
  expect(config.stdout).toMatch(/^PUSHTRAY_OIDC_CLIENT_SECRET +environment +\*\*\*$/m);
  expect(doctor.stdout).toMatch(/^FAILED +The sign-on provider .*ECONNREFUSED/m);
  expect(JSON.stringify([config, doctor])).not.toContain('hush');
});
