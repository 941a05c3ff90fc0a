import { errorOf, request, unreachable } from '../../history/api.ts';
import { t } from '../../language/page.ts';
import type { Code, Config } from '../../protocol/account.ts';
import { answerChallenge, type Challenge, readChallenges } from '../../protocol/digest/answer.ts';
import { hashNameOf } from '../../protocol/digest/arithmetic.ts';
import { encodeText } from '../../protocol/digest/bytes.ts';
import { PROOF_PATH, type RequestError } from '../../protocol/http.ts';

const TIMEOUT_MS = 20_000;

/** A way to answer the server's challenges. */
interface ProofTransport {
  challenges: Challenge[];
  uri: string;
  /** Gives nothing for a proof that is wrong. */
  send(proof: string): Promise<Code | undefined>;
}

/**
 * With credentials omitted, a browser hands the challenge to the page instead of raising its own dialog.
 * Gives nothing if none comes.
 */
async function openByHeaders(): Promise<ProofTransport | undefined> {
  const url = new URL('api/codes', document.baseURI);
  const ask = (authorization?: string): Promise<Response> =>
    fetch(url, {
      method: 'POST',
      credentials: 'omit',
      redirect: 'manual',
      headers: authorization ? { authorization } : {},
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch(unreachable);

  const challenges = readChallenges((await ask()).headers.get('www-authenticate'));
  if (challenges.length === 0) return undefined;
  return {
    challenges,
    uri: url.pathname,
    async send(proof) {
      const response = await ask(proof);
      if (response.status === 401) return undefined;
      if (!response.ok) throw await errorOf(response);
      return response.json();
    },
  };
}

/** For a proxy with a sign-in of its own, which lets nothing through without its cookie. */
async function openByBodies(): Promise<ProofTransport> {
  const path = `.${PROOF_PATH}`;
  return {
    challenges: readChallenges((await request<{ challenges: string }>('GET', path)).challenges),
    uri: PROOF_PATH,
    send: (proof) =>
      request<Code>('POST', path, { proof }).catch((error: RequestError) =>
        error.status === 403 ? undefined : Promise.reject(error),
      ),
  };
}

/** The strongest challenge, then MD5 where some accounts have no other hash. */
function worthAnswering(challenges: Challenge[], md5Accounts: boolean): Challenge[] {
  const md5 = challenges.find(({ algorithm }) => md5Accounts && hashNameOf(algorithm) === 'MD5');
  return challenges.filter((challenge, index) => index === 0 || challenge === md5);
}

/** Proves the password to the server, and gives the one-time code that signs this browser in. */
export async function provePassword(
  username: string,
  password: string,
  refusal = t('That username and password do not match.'),
): Promise<string> {
  const [{ signIn }, direct] = await Promise.all([request<Config>('GET', 'api/config'), openByHeaders()]);
  const { challenges, uri, send } = direct ?? (await openByBodies());

  const proofs = worthAnswering(challenges, signIn.md5).map((challenge) =>
    answerChallenge(challenge, { username, password, method: 'POST', uri }),
  );
  if (signIn.basic) proofs.push(`Basic ${btoa(encodeText(`${username}:${password}`))}`);

  for (const proof of proofs) {
    const accepted = await send(proof);
    if (accepted) return accepted.code;
  }
  throw new Error(refusal);
}
