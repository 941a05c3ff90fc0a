import type { VNode } from 'preact';

const RING = 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18z';

/** Strokes on a 24 px grid. */
const PATHS = {
  alert: 'M10.3 4.5a2 2 0 0 1 3.4 0l7.1 12.5a2 2 0 0 1-1.7 3H4.9a2 2 0 0 1-1.7-3zM12 9.5v3.5M12 16.5v.01',
  all: 'M4 9h16v9a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2zM3 4.5h18V9H3zM10 13h4',
  back: 'M15 5l-7 7 7 7',
  bell: 'M6 10a6 6 0 0 1 12 0c0 4 1 5.5 2 7H4c1-1.5 2-3 2-7zM10 20.5h4',
  check: 'M5 12.5l4.5 4.5L19 7.5',
  clock: `${RING}M12 7.5V12l3 2`,
  close: 'M6 6l12 12M18 6L6 18',
  compose: 'M4 20l1-4.5L16 4.5a2.5 2.5 0 0 1 3.5 3.5l-11 11zM14 6.5l3.5 3.5',
  copy: 'M11 9h7a2 2 0 0 1 2 2v7a2 2 0 0 1-2 2h-7a2 2 0 0 1-2-2v-7a2 2 0 0 1 2-2zM5 14.7A2 2 0 0 1 4 13V6a2 2 0 0 1 2-2h7a2 2 0 0 1 1.7 1',
  device: 'M9 3h6a2 2 0 0 1 2 2v14a2 2 0 0 1-2 2H9a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2zM11 17.5h2',
  devices:
    'M18 7V6a1.5 1.5 0 0 0-1.5-1.5h-11A1.5 1.5 0 0 0 4 6v10M2 16h9M16 10h4a1 1 0 0 1 1 1v8a1 1 0 0 1-1 1h-4a1 1 0 0 1-1-1v-8a1 1 0 0 1 1-1z',
  download: 'M12 4v11M7.5 10.5L12 15l4.5-4.5M5 19.5h14',
  file: 'M13 3H7a2 2 0 0 0-2 2v14a2 2 0 0 0 2 2h10a2 2 0 0 0 2-2V9zM13 3v6h6',
  filter: 'M4 7h16M7 12h10M10 17h4',
  flag: 'M5.5 21V4H19l-3 4.5 3 4.5H5.5',
  forward: 'M9 5l7 7-7 7',
  globe: `${RING}M3 12h18M12 3c-5 5-5 13 0 18M12 3c5 5 5 13 0 18`,
  hand: 'M8 13V6a1.5 1.5 0 0 1 3 0v5V4.5a1.5 1.5 0 0 1 3 0V11 6a1.5 1.5 0 0 1 3 0v5.5V9a1.5 1.5 0 0 1 3 0v5.5a6.5 6.5 0 0 1-11.8 3.8L4.3 13a1.5 1.5 0 0 1 2.3-1.9z',
  handleAll: 'M2 13l4.5 4.5L16 7.5M12 17l.5.5L22 7.5',
  help: `${RING}M9.5 9.5a2.5 2.5 0 1 1 3.6 2.2c-.7.4-1.1.9-1.1 1.6M12 16.5v.01`,
  key: 'M8 12a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM11 13l8.5-8.5M16.5 7.5l3 3',
  leave: 'M10 4H6a2 2 0 0 0-2 2v12a2 2 0 0 0 2 2h4M9.5 12H20M16 8l4 4-4 4',
  link: 'M14 4h6v6M20 4l-9 9M18 14v4a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2V8a2 2 0 0 1 2-2h4',
  mail: 'M5 5h14a2 2 0 0 1 2 2v10a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2V7a2 2 0 0 1 2-2zM3.5 7.5L12 13l8.5-5.5',
  moon: 'M20 14.5A8.5 8.5 0 0 1 9.5 4 8.5 8.5 0 1 0 20 14.5z',
  muted:
    'M9 4.8A6 6 0 0 1 18 10c0 1.3.1 2.4.3 3.3M17 17H4c1-1.5 2-3 2-7 0-1 .2-1.9.6-2.7M10 20.5h4M3.5 3.5l17 17',
  picture:
    'M6 4h12a2 2 0 0 1 2 2v12a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2zM4.5 17l5-5 8 8M15.5 8.5v.01',
  plus: 'M12 5v14M5 12h14',
  search: 'M11 4.5a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13zM16 16l4 4',
  select: 'M3.5 7l2 2L9 5.5M3.5 16l2 2L9 14.5M13 7.5h7.5M13 16.5h7.5',
  send: 'M21 3L3 10l7.5 3.5L14 21zM21 3L10.5 13.5',
  settings:
    'M4 7.5h8M17 7.5h3M4 16.5h3M12 16.5h8M14.5 5a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5zM9.5 14a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5z',
  steps: 'M3 19.5h6v-5h6v-5h6M4.5 10.5l6-6M5.5 4.5h5v5',
  topic: 'M10 4L8 20M16 4l-2 16M4.5 9h16M3.5 15h16',
  trash: 'M4 7h16M9.5 7V4.5h5V7M6 7l.8 11.1a2 2 0 0 0 2 1.9h6.4a2 2 0 0 0 2-1.9L18 7',
  tray: 'M3 12h4.5a4.6 4.6 0 0 0 9 0H21v5a3 3 0 0 1-3 3H6a3 3 0 0 1-3-3zM12 4.5a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5z',
  undo: 'M8.5 5L4 9.5 8.5 14M4 9.5h10.5a5 5 0 0 1 0 10H11',
  up: 'M12 19V5M6 11l6-6 6 6',
  user: 'M12 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM4.5 20.5c1-3.5 4-5 7.5-5s6.5 1.5 7.5 5',
  users:
    'M9 5a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7zM2.5 19.5c.8-3 3.5-4.2 6.5-4.2s5.7 1.2 6.5 4.2M16 5.3a3.5 3.5 0 0 1 0 6.4M18.5 15.8c1.5.7 2.6 1.9 3 3.7',
  waiting:
    'M6.5 3.5h11M6.5 20.5h11M8 3.5v3c0 2.5 4 3.5 4 5.5s-4 3-4 5.5v3M16 3.5v3c0 2.5-4 3.5-4 5.5s4 3 4 5.5v3',
};

export type IconName = keyof typeof PATHS;

/** The icons that are mirrored in right-to-left languages. */
const POINTING: IconName[] = ['back', 'forward', 'leave', 'select', 'send', 'undo'];

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg
      class="icon"
      data-pointing={POINTING.includes(name) || undefined}
      viewBox="0 0 24 24"
      aria-hidden="true"
    >
      <path d={PATHS[name]} />
    </svg>
  );
}

/** The app's mark: a notification dropping into the tray. An empty tray has none. */
export function Mark({ empty = false }: { empty?: boolean }): VNode {
  return (
    <svg class="mark" viewBox="10 12 44 40" aria-hidden="true">
      <path d="M14.5 30h3.3a2.5 2.5 0 0 1 2.4 1.8 12.3 12.3 0 0 0 23.6 0 2.5 2.5 0 0 1 2.4-1.8h3.3a2.5 2.5 0 0 1 2.5 2.5V42a8 8 0 0 1-8 8H20a8 8 0 0 1-8-8v-9.5a2.5 2.5 0 0 1 2.5-2.5z" />
      <circle cx="32" cy="22.5" r="8.5" />
      {empty && <path class="mark-tick" d="M28.3 22.7l2.6 2.6 4.9-5.3" />}
    </svg>
  );
}
