import { followTaps } from '../../src/device/taps.ts';
import { openAppDatabase } from '../../src/history/app-database.ts';

declare const pointedOut: string[];

followTaps(openAppDatabase('pushtray/'), ({ title }) => pointedOut.push(title));
