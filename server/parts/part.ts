// What an optional feature hands the core. docs/parts.md shows how to write one.
import type { Command, OptionValues } from 'commander';
import type { Config } from '../../src/protocol/account.ts';
import type { Routes } from '../api/services.ts';
import type { Running } from '../base/every.ts';
import type { SettingTable } from '../base/setting.ts';
import type { SettingName, Settings } from '../base/settings.ts';
import type { Context } from '../db/context.ts';
import type { Listener } from '../http/listener.ts';
import type { Reviser } from '../inbox/draft.ts';
import type { Timer } from '../inbox/timer.ts';
import type { Finding } from '../operations/doctor.ts';
import type { Channel } from '../outbox/channel.ts';
import type { KeyFinder, Template } from '../senders/extensions.ts';

/** What is known of a part before it is loaded. Every command reads this, so it imports next to nothing. */
export interface Manifest {
  settings?: SettingTable;
  /** Throws if the part's settings do not fit together. */
  validate?(settings: Settings): void;
  /** Without this setting, the part is not loaded. */
  needs?: SettingName;
  commands?: PartCommand[];
}

/** A command that works on the database, such as `pushtray user mail <name> <address>`. */
export interface PartCommand {
  /** The parent command, such as `user`. One that the core lacks needs a description. */
  parent: { name: string; description?: string };
  usage: string;
  description: string;
  addFlags?(command: Command): void;
  /** Gives the lines to print. */
  run(context: Context, args: string[], flags: OptionValues): Promise<string[]>;
}

export interface Part extends Manifest {
  /** A part that has only commands leaves this out. */
  load?(): Promise<LoadedPart>;
}

export interface LoadedPart {
  /** `origin` gives the address of this server, once it listens. */
  open(context: Context, origin: () => string): Additions;
  /** For `pushtray doctor`. */
  check?(settings: Settings): Promise<Finding>;
}

/** What a part adds to a running server. */
export interface Additions {
  routes?: Routes[];
  timers?: Timer[];
  channels?: Channel[];
  templates?: Record<string, Template>;
  findKey?: KeyFinder;
  /** Changes what any format submits. Only one part may have it. */
  revise?: Reviser;
  /** What `/api/config` tells the page of the part. */
  config?: Partial<Config>;
  /** Starts work of its own, which every server does. What only one may do needs a timer. */
  start?(): Running;
  /** Opens a port beside that of HTTP. */
  listen?(http: Listener): Promise<OpenPort>;
}

export interface OpenPort extends Running {
  /** As in "takes mail on port 25". */
  takes: string;
  port: number;
}
