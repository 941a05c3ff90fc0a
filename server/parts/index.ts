// The one list of optional features. With the list empty, the server still builds and does its main job.
import { channels } from './channels/manifest.ts';
import { heartbeat } from './heartbeat/manifest.ts';
import { importing } from './import/manifest.ts';
import { mail } from './mail/manifest.ts';
import { mailIn } from './mail-in/manifest.ts';
import type { Part } from './part.ts';
import { signOn } from './sign-on/manifest.ts';

export const PARTS: Part[] = [
  { load: () => import('./ntfy/index.ts') },
  { load: () => import('./gotify/index.ts') },
  { load: () => import('./alertmanager/index.ts') },
  { load: () => import('./monitors/index.ts') },
  { load: () => import('./webhooks/index.ts') },
  { load: () => import('./rules/index.ts') },
  { load: () => import('./checks/index.ts') },
  { load: () => import('./review/index.ts') },
  { load: () => import('./heartbeat/index.ts'), ...heartbeat },
  { load: () => import('./invitations/index.ts') },
  { load: () => import('./forward-auth/index.ts') },
  { load: () => import('./metrics/index.ts') },
  { load: () => import('./mail/index.ts'), ...mail },
  { load: () => import('./channels/index.ts'), ...channels },
  { load: () => import('./mail-in/index.ts'), ...mailIn },
  { load: () => import('./sign-on/index.ts'), ...signOn },
  importing,
];
