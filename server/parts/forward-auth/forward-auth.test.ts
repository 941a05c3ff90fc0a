import { describe, expect, it } from 'vitest';
import { answerChallenge, readChallenges } from '../../../src/protocol/digest/answer.ts';
import { PROOF_PATH } from '../../../src/protocol/http.ts';
import { install, PASSWORD } from '../../../testing/installation.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { GUESSES } from '../../auth/guesses.ts';

async function setUp(dialect) {
  const { anonymous, user } = await install(dialect);
  await user('Zoë');
  return {
    send: (proof) => anonymous.call('POST', PROOF_PATH, { proof }),
    async prove(password, uri = PROOF_PATH) {
      const [challenge] = readChallenges((await anonymous.get(PROOF_PATH)).json.challenges);
      return answerChallenge(challenge, { username: 'Zoë', password, method: 'POST', uri });
    },
  };
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('a proof in a body gets a code once, and a refusal has no challenge', async () => {
    const { send, prove } = await setUp(dialect);
    const proof = await prove(PASSWORD);
    expect((await send(proof)).json.code).toMatch(/^\w{4}-\w{4}$/);
    for (const refused of [proof, await prove('wrong'), await prove(PASSWORD, '/api/me'), 'Bearer x']) {
      const { status, headers } = await send(refused);
      expect([status, headers.get('www-authenticate')]).toEqual([403, null]);
    }
    expect((await send('Digest \0')).json).toMatchObject({ status: 400, field: 'proof' });
    expect((await send(`Basic ${Buffer.from(`Zoë:${PASSWORD}`).toString('base64')}`)).status).toBe(201);
  });

  it('wrong proofs in bodies count as guesses', async () => {
    const { send, prove } = await setUp(dialect);
    for (let count = 0; count < GUESSES.atOneName; count++) await send(await prove('wrong'));
    expect((await send(await prove(PASSWORD))).status).toBe(429);
  });
});

it.each([
  ['/tray/api/return?to=%23%2Fn%2Fabc', '#/n/abc'],
  ['/tray/api/return/', ''],
  ['/tray/api/return?to=//example.org', ''],
  ['/tray/api/return?to=%23/%0D%0Ax:y', ''],
])('%s leads to the page at %j', async (path, place) => {
  const url = 'https://push.example.com/tray/';
  const { headers } = await (await install('sqlite', { url })).anonymous.fetch(path, { redirect: 'manual' });
  expect(new URL(headers.get('location'), new URL(path, url)).href).toBe(url + place);
  expect(headers.get('cache-control')).toBe('no-store');
});
