// The page behind a mail's link. Scanners open links, so opening it changes nothing: its button does.
import { hash } from 'node:crypto';
import { attributesOf, listIn } from '../../../src/protocol/locales.ts';
import { openingOf } from '../../../src/protocol/plain-text.ts';
import { shorten } from '../../base/clean-text.ts';
import { type Language, languageOf } from '../../base/language.ts';
import type { Context } from '../../db/context.ts';
import type { Reader } from '../../db/database.ts';
import { HANDLERS, SHOWN_COLUMNS, toNotification } from '../../db/notifications.ts';
import { findLanguage } from '../../db/users.ts';
import { decideNow } from '../../inbox/deciding/decide.ts';
import { entryOf } from '../../inbox/entries.ts';
import { writeWhenDistributed } from '../../inbox/unfinished.ts';
import { readLink } from './links.ts';

const TITLE_CHARACTERS = 200;

const STYLE = `
  :root { color-scheme: light dark; --accent: #14604f; --on-accent: #fff; }
  @media (prefers-color-scheme: dark) { :root { --accent: #7fd4b8; --on-accent: #0e1a16; } }
  body { display: grid; place-content: center; grid-template-columns: minmax(0, 23rem); min-height: 90dvh;
    margin: 0 20px; font: 1rem / 1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
  h1 { margin: 0; font-size: 1.375rem; line-height: 1.25; }
  button { width: 100%; min-height: 48px; border: 0; border-radius: 12px; background: var(--accent);
    color: var(--on-accent); font: inherit; font-weight: 600; cursor: pointer; }`;

export const PAGE_POLICY = `default-src 'none'; style-src 'sha256-${hash('sha256', STYLE, 'base64')}'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'`;

export interface Page {
  status: number;
  html: string;
}

function page(
  { locale, t }: Language,
  status: number,
  heading: string,
  text: string,
  hasButton = false,
): Page {
  const asText = (words: string): string => words.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const { lang, dir } = attributesOf(locale);
  const html = `<!doctype html>
<html lang="${lang}" dir="${dir}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>Pushtray</title>
<style>${STYLE}</style>
<main>
<h1 dir="auto">${asText(heading)}</h1>
<p>${asText(text)}</p>
${hasButton ? `<form method="post"><button>${asText(t('Mark handled'))}</button></form>` : ''}
</main>
`;
  return { status, html };
}

async function findLinked(reader: Reader, link: string, now: number) {
  const linked = await readLink(reader, link, now);
  if (!linked) return undefined;
  const row = await reader.sql
    .selectFrom('entries')
    .innerJoin('notifications', 'notifications.id', 'notification_id')
    .select([...SHOWN_COLUMNS, HANDLERS, 'state'])
    .where(entryOf(linked.id, linked.userId))
    .executeTakeFirst();
  const isListed = row && row.state !== 'removed' && row.state !== 'deleted';
  return {
    ...linked,
    isOpen: isListed && row.state !== 'handled',
    shown: isListed ? toNotification(row, 'open') : undefined,
  };
}

/** `wanted` are the browser's locales, used when the link is invalid and so identifies no user. */
export async function showLinked({ db, now }: Context, link: string, wanted: string[]): Promise<Page> {
  const linked = await findLinked(db, link, now());
  const language = linked ? await findLanguage(db, linked.userId) : languageOf(...wanted);
  const { locale, t } = language;
  if (!linked)
    return page(
      language,
      404,
      t('This link does not work'),
      t('It is too old, or was cut short. Open Pushtray instead.'),
    );
  const { shown, isOpen } = linked;
  if (!shown)
    return page(
      language,
      200,
      t('It is no longer in your list'),
      t('It was resolved, withdrawn, replaced or deleted.'),
    );
  const heading = shorten(shown.title || openingOf(shown, TITLE_CHARACTERS + 1), TITLE_CHARACTERS);
  if (isOpen)
    return page(language, 200, heading, t('This is still open, in {topic}.', { topic: shown.topic }), true);
  const names = listIn(locale, shown.handledBy?.map(({ user }) => user) ?? []);
  return page(language, 200, heading, names ? t('Handled by {names}.', { names }) : t('Handled.'));
}

export async function handleLinked(context: Context, link: string, wanted: string[]): Promise<Page> {
  const { db, now } = context;
  // Checked before the write too, so that an invalid link never takes the write lock.
  if ((await findLinked(db, link, now()))?.isOpen) {
    await writeWhenDistributed(context, async (tx) => {
      const linked = await findLinked(tx, link, now());
      if (!linked?.isOpen) return;
      const { id, userId } = linked;
      await decideNow(context, tx, id, { userId, state: 'handled', snoozedUntil: null });
    });
  }
  return showLinked(context, link, wanted);
}
