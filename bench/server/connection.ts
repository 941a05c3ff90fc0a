import { connect, type Socket } from 'node:net';

export interface Answer {
  status: number;
  head: string;
  body: string;
}

/** One keep-alive connection, with far less work a request than Node's own client. */
export class Connection {
  readonly #socket: Socket;
  #text = '';
  #onClose: ((error: Error) => void) | undefined;
  #onAnswer: ((answer: Answer) => void) | undefined;

  constructor(port: number) {
    this.#socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
    this.#socket.on('data', (chunk: string) => this.#read(chunk));
    this.#socket.on('close', () => this.#onClose?.(new Error('The server has closed this connection')));
  }

  request(method: string, path: string, headers: string, body = ''): Promise<Answer> {
    if (this.#socket.destroyed) throw new Error('The server has closed this connection');
    const content = body && `content-type: application/json\r\ncontent-length: ${body.length}\r\n`;
    this.#socket.write(
      `${method} ${path} HTTP/1.1\r\nhost: 127.0.0.1\r\n${headers}\r\n${content}\r\n${body}`,
    );
    return new Promise((resolve, reject) => {
      [this.#onAnswer, this.#onClose] = [resolve, reject];
    });
  }

  /** A benchmark must not count refusals as work. */
  async succeed(...call: Parameters<Connection['request']>): Promise<Answer> {
    const answer = await this.request(...call);
    if (answer.status >= 300) throw new Error(`${call[1]} got ${answer.status}: ${answer.body}`);
    return answer;
  }

  close(): void {
    this.#socket.destroy();
  }

  #read(chunk: string): void {
    this.#text += chunk;
    const start = this.#text.indexOf('\r\n\r\n') + 4;
    const head = this.#text.slice(0, start);
    if (start < 4 || this.#text.length < start + Number(/content-length: (\d+)/i.exec(head)?.[1] ?? 0))
      return;
    const body = this.#text.slice(start);
    this.#text = '';
    this.#onAnswer?.({ status: Number(head.slice(9, 12)), head, body });
  }
}
