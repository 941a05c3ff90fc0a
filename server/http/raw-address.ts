// curl and many scripts send an address as it was typed. Node's parser refuses any byte in it beyond ASCII.
import type { Server } from 'node:http';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';

const RAW_ADDRESS = /^[A-Z]+ \/[!-~]*[\x80-\xff]/;
const PEER = ['remoteAddress', 'remotePort', 'encrypted', 'authorized', 'getPeerCertificate'] as const;

/**
 * Wraps a socket, and percent-encodes the non-ASCII bytes in its request line. The request also gets
 * `connection: close`.
 */
export class MendedConnection extends Duplex {
  readonly #socket: Socket;
  /** The part of the request line that has arrived so far. */
  #requestLine = '';
  #isLineOver = false;

  constructor(socket: Socket, start: Buffer) {
    super();
    this.#socket = socket;
    for (const name of PEER.filter((name) => name in socket)) {
      const value: unknown = Reflect.get(socket, name);
      Reflect.set(this, name, typeof value === 'function' ? value.bind(socket) : value);
    }
    // Detaches the HTTP parser that refused the request.
    socket.removeAllListeners('data').removeAllListeners('end');
    socket.on('data', (bytes: Buffer) => this.#take(bytes)).on('end', () => this.push(null));
    socket.on('close', () => this.destroy());
    this.#take(start);
  }

  /** The address as it was sent, a character to a byte, which is how Digest has signed it. */
  get sentAddress(): string {
    return this.#requestLine.split(' ')[1] ?? '';
  }

  #take(bytes: Buffer): void {
    if (!this.push(this.#isLineOver ? bytes : this.#mend(bytes.toString('latin1')))) this.#socket.pause();
  }

  #mend(text: string): Buffer {
    const end = text.indexOf('\n') + 1;
    const line = text.slice(0, end || undefined);
    this.#requestLine += line;
    this.#isLineOver = end > 0;
    const escaped = line.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
    // Only this request is mended, so the next must come on a connection of its own.
    return Buffer.from(end > 0 ? `${escaped}connection: close\r\n${text.slice(end)}` : escaped, 'latin1');
  }

  override _read(): void {
    this.#socket.resume();
  }

  override _write(bytes: Buffer, _: BufferEncoding, done: (error?: Error | null) => void): void {
    this.#socket.write(bytes, done);
  }

  override _final(done: () => void): void {
    this.#socket.end(done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#socket.destroy();
    done(error);
  }
}

/**
 * Passes a refused request to the server again, escaped, if it starts in `packet` and its address has
 * non-ASCII bytes.
 */
export function retryMended(server: Server, socket: Socket, packet: Buffer): boolean {
  if (socket instanceof MendedConnection || !RAW_ADDRESS.test(packet.toString('latin1'))) return false;
  server.emit(
    'encrypted' in socket ? 'secureConnection' : 'connection',
    new MendedConnection(socket, packet),
  );
  return true;
}
