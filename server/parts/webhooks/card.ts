import type { Action } from '../../../src/protocol/notification.ts';
import { type Fields, isFields, quote } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import type { Intake } from '../../senders/submission.ts';
import { describeJson, read as readAny } from './json.ts';
import { linkTo, literal } from './markup.ts';
import type { Payload, Read } from './payload.ts';
import { anyTextAt, joined, MOST_ITEMS, textAt } from './values.ts';

/**
 * Far more than Slack or Discord accepts. A longer message is read as plain JSON, since parsing its markup
 * would block the server.
 */
const MOST_CHARACTERS = 200_000;

function hasLongList(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return (Array.isArray(value) && value.length > MOST_ITEMS) || Object.values(value).some(hasLongList);
}

/** The checks shared by Slack and Discord: broken JSON is refused, and an oversized message is read as plain JSON. */
export function asChat(readMessage: (payload: Payload, intake: Intake) => Promise<Fields>): Read {
  return async (payload, request, intake) => {
    if (payload.fault) throw payload.fault;
    if (JSON.stringify(payload.data).length > MOST_CHARACTERS) return readAny(payload, request, intake);
    if (hasLongList(payload.data))
      intake.leaveOut('body', `The end of a list: there can be ${MOST_ITEMS} items.`);
    return { fields: await readMessage(payload, intake) };
  };
}

/** Gathers the parts of a chat message, which may have many titles and pictures, into one notification. */
export class Card {
  title = '';
  url = '';
  image = '';
  icon = '';
  readonly tags: string[] = [];
  /** In Markdown. */
  readonly paragraphs: string[] = [];
  readonly #buttons: Action[] = [];
  readonly #unread: [name: string, text: string][] = [];

  get isEmpty(): boolean {
    return !this.title && this.paragraphs.length === 0;
  }

  add(markdown: string): void {
    if (markdown) this.paragraphs.push(markdown);
  }

  /** The first heading becomes the title, and its link is what a tap opens. Later ones become bold paragraphs. */
  addHeading(text: string, url = ''): void {
    if (this.title && text) this.add(`**${url ? linkTo(url, literal(text)) : literal(text)}**`);
    else if (this.url && url !== this.url && !text) this.add(url && linkTo(url, ''));
    else [this.title, this.url] = [this.title || text, this.url || url];
  }

  /** A field's name is plain text, and its value is Markdown. */
  addFields(fields: [name: string, value: string][]): void {
    const lines = fields.map(([name, value]) => {
      const label = literal(name.replace(/:$/, ''));
      return label && value ? `**${label}:**${value.includes('\n') ? '\n' : ' '}${value}` : label || value;
    });
    this.add(joined(lines, '\n'));
  }

  addPicture(url: string): void {
    if (this.image && url) this.add(`!${linkTo(url, 'Picture')}`);
    else this.image ||= url;
  }

  addButton(label: string, url: string): void {
    if (url) this.#buttons.push({ type: 'view', label: label || 'Open', url });
  }

  /** Remembers the texts that stand under other names than these, for a note. */
  passOver(owner: unknown, known: RegExp): void {
    for (const [name, value] of Object.entries(isFields(owner) ? owner : {})) {
      const text = known.test(name) || typeof value === 'boolean' ? '' : anyTextAt(value);
      if (/[\p{L}\p{N}]/u.test(text)) this.#unread.push([name, text]);
    }
  }

  /**
   * Where nothing in the payload was understood, whatever else it holds is delivered.
   * `envelope` names the fields that say nothing by themselves.
   */
  async toFields({ data, hasFile }: Payload, envelope: string[], intake: Intake): Promise<Fields> {
    const { image, icon, tags } = this;
    const url = this.url || textAt(this.#buttons[0], 'url');
    if (this.isEmpty && !(hasFile || image || url)) {
      const rest = isFields(data)
        ? Object.entries(data).filter(([name]) => !envelope.includes(name))
        : undefined;
      const described = await describeJson(rest ? Object.fromEntries(rest) : data, intake);
      if (!described) throw new Problem(400, 'The message has no text, picture or file.', { field: 'body' });
      return described;
    }
    for (const [name, text] of this.#unread)
      intake.leaveOut('body', `The field ${quote(name)}, which this format does not have: ${text}`);
    const title = this.title || textAt(data, 'username');
    const body = this.paragraphs.join('\n\n') || (title || hasFile ? '' : image || url);
    return { title, body, markdown: true, url, image, icon, tags, actions: this.#buttons };
  }
}
