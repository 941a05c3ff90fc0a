import { openAppDatabase } from '../src/history/app-database.ts';
import { SKIP_WAITING } from '../src/history/messages.ts';
import { storeTap } from '../src/history/taps.ts';
import { trayDataOf } from '../src/history/tray.ts';
import { itemPath } from '../src/protocol/push.ts';
import { TAKE_ACTION } from './arrange.ts';
import { startCatchUp } from './catch-up.ts';
import { answerClick } from './click.ts';
import { onPush } from './deadline.ts';
import { proposalOf } from './declarative.ts';
import { noteFor, readPush } from './payload.ts';
import { cacheShell, inlinePicture } from './precache.ts';
import { receive } from './receive.ts';
import { resubscribe } from './resubscribe.ts';
import { type AlertConfig, showNote } from './show.ts';
import { answerTake } from './take.ts';
import { readWords } from './words.ts';

declare const self: ServiceWorkerGlobalScope;

const { scope } = self.registration;
const app = { db: openAppDatabase(), url: scope };
const config: AlertConfig = {
  listUrl: `${scope}#/`,
  // A worker cannot open another app, but the item's page has the link.
  urlOf: ({ id, url = '' }) => (/^https?:/i.test(url) ? url : scope + itemPath(id)),
  pictures: { icon: 'icons/icon-192.png', badge: 'icons/badge-96.png' },
  resolvePicture: inlinePicture,
  readWords,
  navigates: true,
};
const catchUp = startCatchUp(app, config);

onPush(async (event, wait) => {
  const pushed = readPush(event);
  const { item, again } = pushed;
  // This server sends no declarative pushes, but those of an earlier version may still be on their way.
  const isDeclarative = Boolean(proposalOf(event));
  if (item) await receive(app, config, wait, { item, again, isDeclarative });
  else if (!isDeclarative) {
    const { title, body } = noteFor(pushed, await readWords(wait));
    await showNote(config, wait, title, body);
  }
  await catchUp.afterPush(wait, item, !isDeclarative);
});

cacheShell();
self.addEventListener('activate', (event) => event.waitUntil(self.clients.claim()));
self.addEventListener('pushsubscriptionchange', (event) => event.waitUntil(resubscribe()));
self.addEventListener('notificationclick', (event) => {
  const url = !event.action && trayDataOf(event.notification)?.url;
  if (url) event.waitUntil(storeTap(app.db, url).catch(() => {}));
  const answer = event.action === TAKE_ACTION ? answerTake : answerClick;
  event.waitUntil(answer(app, event).then((hasChanged) => (hasChanged ? catchUp.now() : undefined)));
});
self.addEventListener('message', (event) => {
  if (event.data?.type === SKIP_WAITING) event.waitUntil(self.skipWaiting());
});
