// The page behind a message's link. Scanners open links, so opening it changes nothing: its buttons do.
import { hash } from 'node:crypto';
import { z } from 'zod';
import { attributesOf, listIn } from '../../../src/protocol/locales.ts';
import type { Notification } from '../../../src/protocol/notification.ts';
import { openingOf } from '../../../src/protocol/plain-text.ts';
import { TAKE_MS } from '../../../src/protocol/time.ts';
import { shorten } from '../../base/clean-text.ts';
import { type Language, languageOf } from '../../base/language.ts';
import type { Context } from '../../db/context.ts';
import type { Reader } from '../../db/database.ts';
import { PROGRESS, SHOWN_COLUMNS, toNotification } from '../../db/notifications.ts';
import { takeOf } from '../../db/on-call.ts';
import { findLanguage } from '../../db/users.ts';
import type { App } from '../../http/route.ts';
import { decideNow } from '../../inbox/deciding/decide.ts';
import { entryOf } from '../../inbox/entries.ts';
import { applyTaking } from '../../inbox/takes/take.ts';
import { writeWhenDistributed } from '../../inbox/unfinished.ts';
import { type Link, type Links, readLink, TAKE_SUFFIX } from './links.ts';

const TITLE_CHARACTERS = 200;

const STYLE = `
  :root { color-scheme: light dark; --accent: #14604f; --on-accent: #fff; }
  @media (prefers-color-scheme: dark) { :root { --accent: #7fd4b8; --on-accent: #0e1a16; } }
  body { display: grid; place-content: center; grid-template-columns: minmax(0, 23rem); min-height: 90dvh;
    margin: 0 20px; font: 1rem / 1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
  h1 { margin: 0; font-size: 1.375rem; line-height: 1.25; }
  button { width: 100%; min-height: 48px; border: 0; border-radius: 12px; background: var(--accent);
    color: var(--on-accent); font: inherit; font-weight: 600; cursor: pointer; }
  button + button { margin-top: 10px; border: 1px solid; background: none; color: var(--accent); }`;

const PAGE_POLICY = `default-src 'none'; style-src 'sha256-${hash('sha256', STYLE, 'base64')}'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'`;

interface Page {
  status: number;
  html: string;
}

/** Without a `link`, a button posts to the page's own address. */
interface Button {
  text: string;
  link?: string;
}

function page(
  { locale }: Language,
  status: number,
  heading: string,
  text: string,
  buttons: Button[] = [],
): Page {
  const asText = (words: string): string => words.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const asButton = ({ text, link }: Button): string =>
    `<button${link ? ` formaction="${link}"` : ''}>${asText(text)}</button>`;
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
${buttons.length > 0 ? `<form method="post">${buttons.map(asButton).join('')}</form>` : ''}
</main>
`;
  return { status, html };
}

async function findLinked(reader: Reader, links: Links, link: string, now: number) {
  const linked = await readLink(reader, links, link, now);
  if (!linked) return undefined;
  const row = await reader.sql
    .selectFrom('entries')
    .innerJoin('notifications', 'notifications.id', 'notification_id')
    .select([...SHOWN_COLUMNS, ...PROGRESS, 'state'])
    .where(entryOf(linked.notificationId, linked.userId))
    .executeTakeFirst();
  const isListed = row && row.state !== 'removed' && row.state !== 'deleted';
  return {
    ...linked,
    take: row?.take ?? null,
    isOpen: isListed && row.state !== 'handled',
    shown: isListed ? toNotification(row, 'open') : undefined,
  };
}

/** The button that the link stands for comes first. */
function buttonsFor(
  { t }: Language,
  { team, takenBy }: Notification,
  { base, takes }: Link,
  isTaker: boolean,
): Button[] {
  const handle = { text: t('Mark handled'), link: takes ? base : undefined };
  if (!team || isTaker) return [handle];
  const take = {
    text: takenBy ? t('Take over') : t("I'm on it"),
    link: takes ? undefined : base + TAKE_SUFFIX,
  };
  return takes ? [take, handle] : [handle, take];
}

/** `wanted` are the browser's locales, used when the link is invalid and so identifies no user. */
async function showLinked({ db, now }: Context, links: Links, link: string, wanted: string[]): Promise<Page> {
  const linked = await findLinked(db, links, link, now());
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
  if (isOpen) {
    const { topic, takenBy } = shown;
    const isTaker = takeOf(linked.take)?.userId === linked.userId;
    const taker = takenBy && (isTaker ? t('You are on it') : t('{user} is on it', { user: takenBy.user }));
    const text = t('This is still open, in {topic}.', { topic });
    return page(
      language,
      200,
      heading,
      taker ? `${text} ${taker}` : text,
      buttonsFor(language, shown, linked, isTaker),
    );
  }
  const names = listIn(locale, shown.handledBy?.map(({ user }) => user) ?? []);
  return page(language, 200, heading, names ? t('Handled by {names}.', { names }) : t('Handled.'));
}

async function actOnLinked(context: Context, links: Links, link: string): Promise<void> {
  const { db, now } = context;
  // Checked before the write too, so that an invalid link never takes the write lock.
  if ((await findLinked(db, links, link, now()))?.isOpen) {
    await writeWhenDistributed(context, async (tx) => {
      const linked = await findLinked(tx, links, link, now());
      if (!linked?.isOpen) return;
      const { notificationId: id, userId, takes } = linked;
      if (takes) await applyTaking(context, tx, id, { userId, at: now(), until: now() + TAKE_MS });
      else await decideNow(context, tx, id, { userId, state: 'handled', snoozedUntil: null });
    });
  }
}

export function linkRoute(app: App, context: Context, links: Links): void {
  app.route({
    method: ['GET', 'HEAD', 'POST'],
    url: `/${links.path}/:link`,
    config: { access: 'public' },
    schema: { hide: true, params: z.object({ link: z.string() }) },
    async handler({ method, params, headers }, reply) {
      const wanted = (headers['accept-language'] ?? '')
        .split(',', 20)
        .map((one) => one.replace(/;.*/, '').trim());
      if (method === 'POST') await actOnLinked(context, links, params.link);
      const { status, html } = await showLinked(context, links, params.link, wanted);
      return reply
        .code(status)
        .type('text/html; charset=utf-8')
        .header('content-security-policy', PAGE_POLICY)
        .send(html);
    },
  });
}
