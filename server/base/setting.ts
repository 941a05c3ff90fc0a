import type { z } from 'zod';

/** What a setting's schema is built from. It is handed in, so that `pushtray send` starts without loading zod. */
export interface SchemaTools {
  z: typeof z;
  text: z.ZodString;
  path: z.ZodType<string, string>;
  yesOrNo: z.ZodType<boolean, string>;
  whole(max?: number): z.ZodType<number>;
  list<Item>(item: z.ZodType<Item, string>): z.ZodType<Item[]>;
}

export interface Setting {
  flag: string;
  help: string;
  /** Reads the text of the flag or the variable. */
  schema(tools: SchemaTools): z.ZodType;
  /** No error message repeats its value, and it may come from a file. */
  isSecret?: true;
  /** How `pushtray config` prints it, if not as it is. */
  show?(value: never): string;
}

/** By name. `mailFrom` has the variable `PUSHTRAY_MAIL_FROM`. */
export type SettingTable = Record<string, Setting>;

export type ValuesOf<Table extends SettingTable> = {
  [Name in keyof Table]: z.infer<ReturnType<Table[Name]['schema']>>;
};

export function variableOf(name: string): string {
  return `PUSHTRAY_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}
