// The distance to a managed database, in a process of its own so that no other work makes it longer.
import { openLink } from '../../testing/link.ts';
import { offer } from './child.ts';

const api = {
  async open(port: number, delayMs: number): Promise<number> {
    return Object.assign(await openLink(port), { delayMs }).port;
  },
};
export type RelayApi = typeof api;
offer(api);
