import { outputOf } from '../machine.ts';
import { need } from '../need.ts';

export interface CurlResponse {
  status: number;
  /** Of the last response, by lower-case name. */
  headers: Record<string, string[]>;
  body: string;
  json<T = Record<string, unknown>>(): T;
}

/** Runs real curl, with no proxy and no ~/.curlrc. Any HTTP status resolves; a failure to get one rejects. */
export async function curl(
  args: string[],
  { input }: { input?: string | Uint8Array } = {},
): Promise<CurlResponse> {
  const separator = '\n--end of body--\n';
  const trailer = `${separator}%{http_code}${separator}%{header_json}`;
  const own = ['--disable', '--silent', '--show-error', '--noproxy', '*', '--max-time', '60'];
  const output = await outputOf(need('curl'), [...own, '--write-out', trailer, ...args], { input });
  const [body = '', status, headers = '{}'] = output.split(separator);
  return { status: Number(status), headers: JSON.parse(headers), body, json: () => JSON.parse(body) };
}
