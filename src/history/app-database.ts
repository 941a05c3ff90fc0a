import { openCatalogue } from './catalogue/catalogue.ts';
import { type Database, openDatabase } from './database.ts';

/** The database of the Pushtray app that this page or worker belongs to. One origin may hold several. */
export function openAppDatabase(name = `pushtray${new URL('.', location.href).pathname}`): Database {
  return openDatabase(name, openCatalogue);
}
