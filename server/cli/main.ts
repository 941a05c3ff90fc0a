#!/usr/bin/env node
// Each command loads what it needs only when it runs, so that `send` starts fast.
import { setDefaultAutoSelectFamilyAttemptTimeout } from 'node:net';
import { Command } from 'commander';
import { SECOND } from '../base/time.ts';
import { VERSION } from '../base/version.ts';
import * as backup from './backup.ts';
import * as config from './config.ts';
import * as doctor from './doctor.ts';
import * as keys from './keys.ts';
import * as list from './list.ts';
import { inert } from './output.ts';
import * as parts from './parts.ts';
import * as restore from './restore.ts';
import * as run from './run.ts';
import * as send from './send.ts';
import * as serve from './serve.ts';
import * as silence from './silence.ts';
import * as token from './token.ts';
import * as topic from './topic.ts';
import * as user from './user.ts';

const GROUPS = {
  'The server:': [serve, config, doctor, backup, restore, keys],
  'Accounts:': [user, token, topic, parts],
  'Clients of a running server:': [send, run, list, silence],
};

// Node gives up each of a host's addresses but the last after 250 ms, so a slow line with no IPv6 would never connect.
setDefaultAutoSelectFamilyAttemptTimeout(2 * SECOND);

const program = new Command('pushtray')
  .description('A self-hosted notification inbox where nothing sent is ever missed')
  .version(VERSION);
for (const [heading, commands] of Object.entries(GROUPS)) {
  program.commandsGroup(heading);
  for (const { register } of commands) register(program);
}

try {
  await program.parseAsync();
} catch (error) {
  console.error(inert((error as Error).message));
  process.exitCode = 1;
}
