import type { Setting } from '../base/setting.ts';
import { CORE_SETTINGS, type SettingName } from '../base/settings.ts';
import { PARTS } from './index.ts';

/** The settings of the core and of every part. */
export const ALL_SETTINGS: Record<SettingName, Setting> = Object.assign(
  {},
  CORE_SETTINGS,
  ...PARTS.map(({ settings }) => settings),
);

export const SETTING_NAMES = Object.keys(ALL_SETTINGS) as SettingName[];
