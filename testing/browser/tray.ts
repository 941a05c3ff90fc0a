import type { EventEmitter } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { interface as dbus, type MessageBus, sessionBus, type Variant } from '@jellybrick/dbus-next';
import { Daemon, temporaryFolder } from '../machine.ts';
import { cannotRun, need } from '../need.ts';
import { until } from '../until.ts';

const SERVICE = 'org.freedesktop.Notifications';
const CLOSED_BY_PROGRAM = 3;

export interface SystemNotification {
  id: number;
  title: string;
  body: string;
  /** The action keys, by the label of their button. */
  buttons: Record<string, string | undefined>;
  silent: boolean;
}

/** The methods and signals of the Desktop Notifications Specification, under its names. */
class NotificationService extends dbus.Interface {
  readonly shown: SystemNotification[] = [];
  readonly open = new Map<number, SystemNotification>();

  constructor() {
    super(SERVICE);
    // The library's own empty fields would hide what `configureMembers` puts on the prototype.
    for (const name of ['$methods', '$signals']) Reflect.deleteProperty(this, name);
  }

  GetCapabilities(): string[] {
    // Without the last, Chromium writes the origin into the body.
    return ['actions', 'body', 'persistence', 'x-kde-origin-name'];
  }

  GetServerInformation(): string[] {
    return ['Test tray', 'Pushtray', '1', '1.2'];
  }

  Notify(
    _program: string,
    replaces: number,
    _icon: string,
    title: string,
    body: string,
    keysAndLabels: string[],
    hints: Record<string, Variant>,
  ): number {
    const buttons = Object.fromEntries(
      keysAndLabels.flatMap((label, index) => (index % 2 ? [[label, keysAndLabels[index - 1]]] : [])),
    );
    const silent = hints['suppress-sound']?.value === true;
    const notification = { id: replaces || this.shown.length + 1, title, body, buttons, silent };
    this.shown.push(notification);
    this.open.set(notification.id, notification);
    return notification.id;
  }

  CloseNotification(id: number): void {
    this.NotificationClosed(id, CLOSED_BY_PROGRAM);
  }

  NotificationClosed(id: number, reason: number): [number, number] {
    this.open.delete(id);
    return [id, reason];
  }

  ActionInvoked(id: number, key: string): [number, string] {
    return [id, key];
  }
}

NotificationService.configureMembers({
  methods: {
    GetCapabilities: { outSignature: 'as' },
    GetServerInformation: { outSignature: 'ssss' },
    Notify: { inSignature: 'susssasa{sv}i', outSignature: 'u' },
    CloseNotification: { inSignature: 'u' },
  },
  signals: { NotificationClosed: { signature: 'uu' }, ActionInvoked: { signature: 'us' } },
});

/** A desktop's notification area, on a bus of its own. Its clicks reach a browser as a person's would. */
export class Tray {
  /** For DBUS_SESSION_BUS_ADDRESS. */
  readonly address: string;
  readonly #daemon: Daemon;
  readonly #bus: MessageBus;
  readonly #service = new NotificationService();

  static async start(): Promise<Tray> {
    // A browser on any other system shows its alerts elsewhere.
    if (process.platform !== 'linux') cannotRun('needs Linux');
    const folder = temporaryFolder('bus');
    const address = `unix:path=${join(folder, 'socket')}`;
    // The stock session configuration would start the desktop's own services on demand.
    const policy = '<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>';
    const config = `<busconfig><listen>${address}</listen><policy context="default">${policy}</policy></busconfig>`;
    writeFileSync(join(folder, 'bus.conf'), config);
    const flags = ['--config-file=bus.conf', '--nofork', '--print-address'];
    const daemon = new Daemon(need('dbus-daemon'), flags, { cwd: folder });
    await daemon.printed(/guid=/);

    const tray = new Tray(address, daemon);
    await tray.#bus.requestName(SERVICE);
    return tray;
  }

  private constructor(address: string, daemon: Daemon) {
    this.address = address;
    this.#daemon = daemon;
    this.#bus = sessionBus({ busAddress: address });
    this.#bus.export('/org/freedesktop/Notifications', this.#service);
  }

  /** Everything that was ever shown, in order, replacements too. */
  get shown(): SystemNotification[] {
    return [...this.#service.shown];
  }

  /** What is on screen now. */
  get open(): SystemNotification[] {
    return [...this.#service.open.values()];
  }

  /** Waits until a notification with this title is on screen. */
  find(title: string | RegExp): Promise<SystemNotification> {
    const matches = (shown: SystemNotification): boolean =>
      typeof title === 'string' ? shown.title === title : title.test(shown.title);
    return until(() => this.open.findLast(matches), { what: `the system notification ${title}` });
  }

  /** Waits for the notification, then clicks its body or one of its buttons. */
  async click(title: string | RegExp, button?: string): Promise<void> {
    const { id, buttons } = await this.find(title);
    const key = button === undefined ? 'default' : buttons[button];
    if (!key) throw new Error(`${title} has no button ${button}, only ${Object.keys(buttons)}`);
    this.#service.ActionInvoked(id, key);
  }

  async close(): Promise<void> {
    // The browser's last calls may still be waiting for their answers.
    (this.#bus as EventEmitter).on('error', () => {});
    this.#bus.disconnect();
    await this.#daemon.stop();
  }
}
