// SMTP as devices and scripts really speak it. Names and senders grant nothing here, so their syntax is not checked.
import { SMTPConnection } from 'smtp-server/lib/smtp-connection';
import { cleanLine } from '../../base/clean-text.ts';

const CARRIAGE_RETURN = 0x0d;
const VERB = /^(HELO|EHLO|STARTTLS|AUTH|MAIL|RCPT|DATA|RSET|NOOP|QUIT)\b/i;

type Done = () => void;
type Parser = ReturnType<SMTPConnection['_createParser']>;

/** A script that ends its first line with a bare LF ends its mail that way too, which the parser would not see. */
function acceptBareLineFeeds(parser: Parser): void {
  const write = parser.write.bind(parser);
  let isBare: boolean | undefined;
  parser.write = (chunk: Buffer): boolean => {
    const lineEnd = chunk.indexOf('\n');
    if (lineEnd >= 0) isBare ??= lineEnd > 0 && chunk[lineEnd - 1] !== CARRIAGE_RETURN;
    return write(isBare ? Buffer.from(chunk.toString('latin1').replace(/\r?\n/g, '\r\n'), 'latin1') : chunk);
  };
}

/** The address in `RCPT TO: ops@any`, `RCPT TO:<ops>` or `RCPT TO:Ops <ops@any>`. */
function recipientIn(command: string): string {
  const given = command.replace(/^\S+\s*(to\b)?\s*:?/i, '');
  const address = (/<([^<>]*)>/.exec(given) ?? /(\S+)/.exec(given))?.[1]?.trim() ?? '';
  return /@./.test(address) ? address : `${address.replace('@', '')}@any`;
}

/** Emits `refusal` with a reply's code and its text, and `closed` at the end. */
export class LenientConnection extends SMTPConnection {
  /** For the log, which must not have a line that may be a secret or a mail's text. */
  step = 'the greeting';
  /** The sender has tried to log in or to send, or has been refused. */
  hasOutcome = false;

  /** Greets at once. The library would first pause, so as to refuse whoever speaks before the greeting. */
  override init(): void {
    this._setListeners(() => this.connectionReady());
  }

  override _createParser(): Parser {
    const parser = super._createParser();
    acceptBareLineFeeds(parser);
    // The sender may have stopped writing long before its last command is answered.
    return parser.once('finish', () => this.close());
  }

  override _onCommand(command: Buffer, done?: Done): void {
    const verb = VERB.exec(command.toString())?.[0].toUpperCase();
    // The further lines of a login are no commands.
    if (!this._nextHandler) this.step = verb ?? 'an unknown command';
    this.hasOutcome ||= verb === 'AUTH' || verb === 'MAIL';
    this.hostNameAppearsAs ||= 'device';
    super._onCommand(command, done);
  }

  override handler_HELO(_: Buffer, done: Done): void {
    super.handler_HELO(Buffer.from('HELO device'), done);
  }

  override handler_EHLO(_: Buffer, done: Done): void {
    super.handler_EHLO(Buffer.from('EHLO device'), done);
  }

  override handler_MAIL(command: Buffer, done: Done): void {
    const isValid = this._parseAddressCommand('mail from', command) !== false;
    super.handler_MAIL(isValid ? command : Buffer.from('MAIL FROM:<>'), done);
  }

  override handler_RCPT(command: Buffer, done: Done): void {
    super.handler_RCPT(Buffer.from(`RCPT TO:<${recipientIn(command.toString())}>`), done);
  }

  override send(code: number, text?: string | string[] | null, context?: string | false): void {
    if (code >= 400) {
      this.hasOutcome = true;
      this.emit('refusal', code, String(text));
    }
    // The library stops answering a sender that has closed its side, as `nc -N` does.
    if (this._socket.readyState === 'writeOnly' && !this._upgrading)
      this._socket.write(`${code} ${cleanLine(String(text))}\r\n`);
    super.send(code, text, context);
  }

  /** A failed write must not end the session: `_onCloseEvent` follows. */
  override _onError(error: NodeJS.ErrnoException): void {
    if (error.code !== 'EPIPE' && error.code !== 'ECONNRESET') super._onError(error);
  }

  /** A script may hang up without reading any reply, so the commands that have arrived are still carried out. */
  override _onCloseEvent(hadError: boolean): void {
    const parser = this._parser;
    const finish = (): void => {
      super._onCloseEvent(hadError);
      this.emit('closed');
    };
    if (parser && !parser.isClosed && parser.writableLength > 0) parser.once('close', finish).end();
    else finish();
  }
}
