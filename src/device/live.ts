import { stream } from '../history/api.ts';
import { PING_MS } from '../protocol/http.ts';

const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 15_000;

/** Reads one stream of server-sent events to its end. `EventSource` could not send the page's header. */
async function listen(signal: AbortSignal, onEvent: (name: string) => void): Promise<void> {
  let rest = '';
  for await (const text of stream('GET', 'api/events', undefined, { signal, silenceMs: 1.5 * PING_MS })) {
    const lines = (rest + text).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) if (line.startsWith('event: ')) onEvent(line.slice('event: '.length));
  }
}

interface Listeners {
  /** The inbox may have changed, or the connection has. */
  onChange(): void;
  /** A push service has refused a push to one of the user's devices, or accepts pushes again. */
  onDeviceChange(): void;
  /** The server is there, and has nothing new. */
  onQuiet(): void;
  /** The stream is back after it was lost. */
  onRestored(): void;
}

/**
 * Browsers allow only six connections to a server, so of the hidden tabs just one listens. Gives the function
 * that pauses or resumes.
 */
export function followLive(
  name: string,
  { onChange, onDeviceChange, onQuiet, onRestored }: Listeners,
): (signedIn: boolean) => void {
  let isSignedIn = false;
  let isLeader = false;
  let connection: AbortController | undefined;
  let retry: ReturnType<typeof setTimeout> | undefined;
  let pauseMs = FIRST_PAUSE_MS;

  async function connect(): Promise<void> {
    const own = new AbortController();
    connection = own;
    await listen(own.signal, (event) => {
      if (pauseMs > FIRST_PAUSE_MS) onRestored();
      pauseMs = FIRST_PAUSE_MS;
      if (event === 'ping') onQuiet();
      else if (event === 'device') onDeviceChange();
      else onChange();
    }).catch(() => {});
    if (connection !== own) return;
    connection = undefined;
    onChange();
    retry = setTimeout(update, pauseMs * (0.5 + Math.random()));
    pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS);
  }

  function update(): void {
    clearTimeout(retry);
    if (isSignedIn && (isLeader || !document.hidden)) {
      if (!connection) void connect();
    } else {
      connection?.abort();
      connection = undefined;
    }
  }

  navigator.locks?.request(`${name} live`, () => {
    isLeader = true;
    update();
    return new Promise(() => {});
  });
  document.addEventListener('visibilitychange', update);
  addEventListener('online', update);

  return (signedIn) => {
    if (signedIn === isSignedIn) return;
    isSignedIn = signedIn;
    update();
  };
}
