// Reads the settings of the core and of the parts from flags and variables.
import { resolve } from 'node:path';
import { closest } from 'fastest-levenshtein';
import { z } from 'zod';
import { type SchemaTools, variableOf } from './base/setting.ts';
import { type SettingInput, type SettingName, type Settings, validateCoreSettings } from './base/settings.ts';
import { fileVariableOf, type Given, readSecretVariable, readVariable } from './base/variables.ts';
import { PARTS } from './parts/index.ts';
import { ALL_SETTINGS, SETTING_NAMES } from './parts/settings.ts';

const text = z.string().trim();

const TOOLS: SchemaTools = {
  z,
  text,
  path: text.transform((value) => resolve(value)),
  yesOrNo: z.stringbool('must be true or false'),
  whole: (max = Number.MAX_SAFE_INTEGER) =>
    text
      .regex(/^\d+$/, 'must be a whole number')
      .transform(Number)
      .pipe(z.number().max(max, `is at most ${max}`)),
  list: (item) => text.transform((value) => value.split(/[\s,]+/).filter(Boolean)).pipe(z.array(item)),
};

/** The client commands' variables, and those of the project's own scripts. */
const OTHER_VARIABLES = /^PUSHTRAY_((TOKEN|PASSWORD)(_FILE)?|USER|TEST_\w+)$/;

/** A flag beats a variable. */
export function findSetting(
  name: SettingName,
  flags: SettingInput,
  env: NodeJS.ProcessEnv,
): Given | undefined {
  const [value, { flag, isSecret }] = [flags[name], ALL_SETTINGS[name]];
  if (value !== undefined) return { value, source: flag.replace(/ .*/, '') };
  return (isSecret ? readSecretVariable : readVariable)(variableOf(name), env);
}

function readSetting(name: SettingName, flags: SettingInput, env: NodeJS.ProcessEnv): unknown {
  const { schema, isSecret } = ALL_SETTINGS[name];
  const given = findSetting(name, flags, env);
  const result = schema(TOOLS).safeParse(given?.value);
  if (result.success) return result.data;
  const shown = isSecret ? '' : ` (it is ${JSON.stringify(given?.value)})`;
  throw new Error(`${given?.source} ${result.error.issues[0]?.message}${shown}.`);
}

export function readSettings(flags: SettingInput, env: NodeJS.ProcessEnv): Settings {
  const values = SETTING_NAMES.map((name) => [name, readSetting(name, flags, env)]);
  const settings: Settings = Object.fromEntries(values);
  validateCoreSettings(settings);
  for (const part of PARTS) part.validate?.(settings);
  return settings;
}

/** A warning for each `PUSHTRAY_*` variable that is no setting, and so is probably misspelt. */
export function unknownVariables(env: NodeJS.ProcessEnv): string[] {
  const secrets = SETTING_NAMES.filter((name) => ALL_SETTINGS[name].isSecret);
  const known = [...SETTING_NAMES.map(variableOf), ...secrets.map(variableOf).map(fileVariableOf)];
  return Object.keys(env)
    .filter((name) => name.startsWith('PUSHTRAY_') && !known.includes(name) && !OTHER_VARIABLES.test(name))
    .map((name) => `${name} is not a setting and is ignored. Did you mean ${closest(name, known)}?`);
}
