// Takes mail from devices that can send nothing else.
import type { Context } from '../../db/context.ts';
import type { Additions } from '../part.ts';
import { takeMail } from './server.ts';

export function open(context: Context): Additions {
  const { mailPort = 0 } = context.settings;
  return { config: { mailPort }, listen: (http) => takeMail(context, mailPort, http) };
}
