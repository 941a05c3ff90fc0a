import { type Database, type Meta, readMeta, writeMeta } from '../history/database.ts';
import { withSubscriptionLock } from '../history/wait.ts';
import { translatable } from '../protocol/translatable.ts';
import { findFormerWorkers, type WorkerPattern } from './former-workers.ts';

/** The server's side of a subscription. Any of its functions may be called again for the same one. */
export interface SubscriptionServer {
  /** In base64url. */
  vapidKey: string;
  formerWorker?: WorkerPattern | undefined;
  /** Push is to be on, even if the browser shows no trace that it ever was. */
  wanted?: boolean;
  /** Resolves with `gone` if the push service has ended the subscription, which a browser does not always find out. */
  save(subscription: PushSubscriptionJSON, moved: boolean): Promise<unknown>;
  remove(subscription: PushSubscriptionJSON): Promise<unknown>;
}

type Journal = Meta['subscriptions'];

/** Without storage a subscription still works. Only an interrupted change of keys is then not finished. */
async function readJournal(db: Database): Promise<Journal> {
  return (
    (await db.run('readonly', (tx) => readMeta(tx, 'subscriptions')).catch(() => undefined)) ?? {
      retired: [],
    }
  );
}

async function writeJournal(db: Database, journal: Journal): Promise<void> {
  await db.run('readwrite', (tx) => writeMeta(tx, 'subscriptions', journal)).catch(() => {});
}

/** A prompt can time out, and the permission still be granted later. The next check then subscribes. */
export async function askForPermission(db: Database): Promise<void> {
  const noting = db.run('readwrite', async (tx) => {
    await writeMeta(tx, 'subscriptions', {
      retired: [],
      ...(await readMeta(tx, 'subscriptions')),
      wanted: true,
    });
  });
  await Promise.all([Notification.requestPermission(), noting.catch(() => {})]);
}

function hasKey({ options }: PushSubscription, vapidKey: string): boolean {
  const bytes = String.fromCharCode(...new Uint8Array(options.applicationServerKey ?? []));
  return bytes === atob(vapidKey.replaceAll('-', '+').replaceAll('_', '/'));
}

/** `navigator.serviceWorker.ready` would wait for ever on a page outside the worker's scope. */
async function untilActive(registration: ServiceWorkerRegistration): Promise<void> {
  while (!registration.active) {
    const worker = registration.installing ?? registration.waiting;
    if (!worker) throw new Error(translatable('The service worker failed to install. Reload to try again.'));
    await new Promise((resolve) => worker.addEventListener('statechange', resolve, { once: true }));
  }
}

async function retireWorkers(
  formers: ServiceWorkerRegistration[],
  server: Pick<SubscriptionServer, 'remove'>,
): Promise<void> {
  for (const former of formers) {
    const subscription = await former.pushManager.getSubscription();
    if (subscription) await server.remove(subscription.toJSON());
    await former.unregister();
  }
}

/**
 * Makes browser and server agree on one live subscription, with no prompt, and says whether push is on.
 * Nothing old is given up until the server has the new, so it may be cut short anywhere and run again.
 */
export function keepSubscription(
  db: Database,
  registration: ServiceWorkerRegistration,
  server: SubscriptionServer,
): Promise<boolean> {
  return withSubscriptionLock(registration, async () => {
    if (Notification.permission !== 'granted') return false;
    await untilActive(registration);
    const { pushManager } = registration;
    const formers = await findFormerWorkers(server.formerWorker, registration);
    const inherited = await Promise.all(formers.map((former) => former.pushManager.getSubscription()));
    const journal = await readJournal(db);
    const current = await pushManager.getSubscription();
    const hasOtherKey = current !== null && !hasKey(current, server.vapidKey);
    const moved = hasOtherKey || inherited.some(Boolean);
    if (
      !(current || moved || journal.saved || journal.retired.length > 0 || journal.wanted || server.wanted)
    ) {
      await retireWorkers(formers, server);
      return false;
    }

    // A registration holds one subscription, so here the old must go first: the journal remembers it.
    async function end(subscription: PushSubscription): Promise<void> {
      journal.retired.push(subscription.toJSON());
      await writeJournal(db, journal);
      await subscription.unsubscribe();
    }
    const subscribe = (): Promise<PushSubscription> =>
      pushManager.subscribe({ userVisibleOnly: true, applicationServerKey: server.vapidKey });

    if (hasOtherKey) await end(current);
    let subscription = await subscribe();
    if ((await server.save(subscription.toJSON(), moved)) === 'gone') {
      await end(subscription);
      subscription = await subscribe();
      if ((await server.save(subscription.toJSON(), moved)) === 'gone') return false;
    }

    const earlier = new Map([...journal.retired, journal.saved].map((old) => [old?.endpoint, old]));
    for (const old of earlier.values())
      if (old && old.endpoint !== subscription.endpoint) await server.remove(old);
    await writeJournal(db, { saved: subscription.toJSON(), retired: [] });
    await retireWorkers(formers, server);
    return true;
  });
}

/** Turns push off for good: nothing is left from which `keepSubscription` would take it to be wanted. */
export function endSubscription(
  db: Database,
  registration: ServiceWorkerRegistration,
  server: Pick<SubscriptionServer, 'remove' | 'formerWorker'>,
): Promise<void> {
  return withSubscriptionLock(registration, async () => {
    const subscription = await registration.pushManager.getSubscription();
    if (subscription) await server.remove(subscription.toJSON());
    await retireWorkers(await findFormerWorkers(server.formerWorker, registration), server);
    await writeJournal(db, { retired: [] });
    await subscription?.unsubscribe();
  });
}
