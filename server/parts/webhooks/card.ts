import type { Action } from '../../../src/protocol/notification.ts';
import { type Fields, isFields } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import type { Intake } from '../../senders/submission.ts';
import { describeJson, read as readAny } from './json.ts';
import { linkTo, literal } from './markup.ts';
import type { Payload, Read } from './payload.ts';
import { joined, textAt } from './values.ts';

/**
 * Far more than Slack or Discord accepts. A longer message is read as plain JSON, since parsing its markup
 * would block the server.
 */
const MOST_CHARACTERS = 200_000;

/** The checks shared by Slack and Discord: broken JSON is refused, and an oversized message is read as plain JSON. */
export function asChat(readMessage: (payload: Payload, intake: Intake) => Promise<Fields>): Read {
  return async (payload, request, intake) => {
    if (payload.fault) throw payload.fault;
    if (JSON.stringify(payload.data).length > MOST_CHARACTERS) return readAny(payload, request, intake);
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

  /** Their names are text, and their values Markdown. */
  addFields(fields: [name: string, value: string][]): void {
    const lines = fields.map(([name, value]) =>
      joined([name && `**${literal(name.replace(/:$/, ''))}:**`, value], value.includes('\n') ? '\n' : ' '),
    );
    this.add(joined(lines, '\n'));
  }

  addPicture(url: string): void {
    if (this.image && url) this.add(`!${linkTo(url, 'Picture')}`);
    else this.image ||= url;
  }

  addButton(label: string, url: string): void {
    if (url) this.#buttons.push({ type: 'view', label: label || 'Open', url });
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
    const title = this.title || textAt(data, 'username');
    const body = this.paragraphs.join('\n\n') || (title || hasFile ? '' : image || url);
    return { title, body, markdown: true, url, image, icon, tags, actions: this.#buttons };
  }
}
