import { describe, expect, it } from 'vitest';
import { Android } from './android.ts';
import { IPhone } from './iphone.ts';
import { SCOPE } from './phone.ts';
import { libraryWorker, released } from './scripts.ts';
import { numbered, setUp, storedTitles } from './set-up.ts';

const PARTS = ['network', 'storage', 'tray', 'pages', 'badge', 'caches'];
const declarative = (payload) => JSON.stringify({ web_push: 8030, mutable: true, ...JSON.parse(payload) });

function expectPrompt(passages) {
  for (const { alertMs, endMs } of passages) {
    expect(alertMs).toBeLessThanOrEqual(2000);
    expect(endMs).toBeLessThanOrEqual(4000);
  }
}

describe.each([
  ['an iPhone', IPhone, String],
  ['an iPhone, by a declarative push', IPhone, declarative],
  ['Android', Android, String],
])('on the model of %s', (_, Model, wrap) => {
  it('a push rings at once, is stored, counted and confirmed', async () => {
    const { phone, pushesOf, ada } = await setUp(Model);
    const pushes = await pushesOf({
      title: 'Disk full',
      body: '**95%** of [db-1](https://example.com)',
      markdown: true,
    });

    expect(await phone.receive(pushes.map(wrap))).toMatchObject([{ alertMs: 0 }]);
    expect(phone.rung).toEqual(['Disk full']);
    expect(phone.tray).toMatchObject([{ body: '95% of db-1' }]);
    expect(await storedTitles()).toEqual(['Disk full']);
    expect(phone.badge).toBe(1);
    const [{ id }] = await ada.list();
    expect((await ada.get(`/api/notifications/${id}/deliveries`)).json.deliveries).toMatchObject([
      { status: 'received' },
    ]);
  });

  it.each([...PARTS.map((part) => [[part]]), [PARTS]])(
    'three pushes that come together are all up within 2 s, though %j never answers',
    async (parts) => {
      const { phone, pushesOf } = await setUp(Model);
      const pushes = await pushesOf(...numbered(3, { image: 'https://camera.example.com/door.jpg' }));
      for (const part of parts) phone.hanging.add(part);

      expectPrompt(await phone.receive(pushes.map(wrap)));
      expect(phone.rung).toEqual(['No. 1', 'No. 2', 'No. 3']);
      expect(phone.silentPushes ?? 0).toBe(0);
    },
  );

  it('with the server out of reach, each alert comes at once and is in the list', async () => {
    const { phone, pushesOf } = await setUp(Model);
    phone.hanging.add('network');
    for (const push of await pushesOf(...numbered(3))) {
      expect(await phone.receive([wrap(push)], 1500)).toMatchObject([{ alertMs: 0 }]);
    }
    expect(await storedTitles()).toEqual(['No. 3', 'No. 2', 'No. 1']);
    expect(phone.badge).toBe(3);
  });
});

it("on the model of Android, an alert has the app's icon offline, and a picture only if that comes in time", async () => {
  const { phone, pushesOf } = await setUp(Android);
  const image = 'https://camera.example.com/door.jpg';
  const [quick, slow, offline] = await pushesOf(...numbered(3, { image, icon: image }));

  await phone.receive([quick]);
  phone.pictureMs = 60_000;
  expectPrompt(await phone.receive([slow]));
  phone.hanging.add('network');
  expectPrompt(await phone.receive([offline]));
  expect(phone.tray.map((shown) => [shown.image, shown.icon?.slice(0, 14)])).toEqual([
    [image, 'https://camera'],
    [undefined, undefined],
    [undefined, 'data:image/png'],
  ]);
});

it.each([
  ['Windows NT 10.0', true],
  ['Macintosh; Intel Mac OS X 10_15_7', false],
])(
  'in Chrome on %s, whether an urgent alert asks to stay on screen is %s',
  async (system, requireInteraction) => {
    const { phone, pushesOf } = await setUp(Android);
    phone.navigator.userAgent = `Mozilla/5.0 (${system}) Chrome/140.0`;
    await phone.receive(await pushesOf({ title: 'Fire', priority: 5 }));
    expect(phone.tray).toMatchObject([{ title: 'Fire', requireInteraction }]);
  },
);

describe('version 0.1.0, on the model of an iPhone', () => {
  it('its worker shows nothing for its own push', async () => {
    const release = await released();
    const { phone, ada } = await setUp(IPhone, release.worker);
    const push = release.payloadOf(await ada.publish(), { kind: 'new', appUrl: SCOPE, shrunk: false });
    expect(await phone.receive([push])).toEqual([{ endMs: 10_000 }]);
    expect(await storedTitles()).toEqual(['Hello']);
  });

  it("its worker rings for today's push", async () => {
    const release = await released();
    const { phone, pushesOf } = await setUp(IPhone, release.worker);
    expectPrompt(await phone.receive(await pushesOf({ title: 'Mended', body: 'By the server' })));
    expect(phone.tray).toMatchObject([{ title: 'Mended', body: 'By the server' }]);
    expect(await storedTitles()).toEqual(['Mended']);
  });

  it("today's worker rings for its push, also where showing never settles", async () => {
    const release = await released();
    const { phone, ada } = await setUp(IPhone);
    phone.showNeverSettles = true;
    const push = release.payloadOf(await ada.publish(), { kind: 'new', appUrl: SCOPE, shrunk: false });
    expectPrompt(await phone.receive([push, push]));
    expect(phone.rung).toEqual(['Hello']);
  });
});

describe('`pushtray/worker`', async () => {
  const library = await libraryWorker();
  const order = (id) =>
    JSON.stringify({ notification: { title: 'Proposed', navigate: SCOPE, data: { id } } });
  const READ = `(data) => ({ id: data.json().notification.data.id, title: 'Order ' + data.json().notification.data.id })`;
  const open = async (Model, read) =>
    (await setUp(Model, `${library}; pushtray.keepPushes({ read: ${read} })`)).phone;

  it.each([
    ['a classic', String],
    ['a declarative', declarative],
  ])('reads, stores and shows %s push on the model of an iPhone', async (_, wrap) => {
    const phone = await open(IPhone, READ);
    expectPrompt(await phone.receive([wrap(order(1)), wrap(order(2))]));
    await phone.pass(30_000);
    await phone.receive([wrap(order(1))]);

    expect(phone.rung).toEqual(['Order 1', 'Order 2']);
    expect(phone.titles).toEqual(['Order 2', 'Order 1']);
    expect(await storedTitles('pushtray-history')).toEqual(['Order 2', 'Order 1']);
  });

  it.each([
    [IPhone, declarative, ['Proposed'], ['Proposed']],
    [Android, String, ['New notification', 'Order 1'], ['Order 1']],
  ])(
    'does not let a slow `read` hold the alert back, and keeps its result (%#)',
    async (Model, wrap, rung, left) => {
      const phone = await open(
        Model,
        `(data) => new Promise((done) => setTimeout(done, 5000, (${READ})(data)))`,
      );
      expectPrompt(await phone.receive([wrap(order(1))]));
      expect([phone.rung, phone.titles]).toEqual([rung, left]);
      expect(await storedTitles('pushtray-history')).toEqual(['Order 1']);
    },
  );

  it('leaves the proposal, or shows a plain alert, where `read` throws', async () => {
    const phone = await open(IPhone, '() => { throw new Error() }');
    expectPrompt(await phone.receive([declarative(order(1)), order(2)]));
    expect([phone.rung, phone.silentPushes]).toEqual([['Proposed', 'New notification'], 0]);
  });
});
