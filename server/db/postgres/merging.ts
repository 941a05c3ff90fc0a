// Which calls of a prepared statement may go to the database as one. It is read off the statement, so that the
// code that prepares it need not know.
import type { InsertQueryNode } from 'kysely';
import type { Recipe } from '../database.ts';

export interface MergeRule {
  /** The names of the values that tell one call's rows from another's. */
  key: string[];
  /** Of calls with equal keys, either the last stands for all, or each runs in a statement after the one before. */
  repeats: 'last' | 'each';
}

/** Running this twice for one row leaves what the second call alone would. */
const OVERWRITES_ONE_ROW = /^update "\w+" set ("\w+" = \$\d+,? )+where "id" = \$\d+$/;

const rules = new WeakMap<Recipe, MergeRule | undefined>();

function partsOf(node: unknown): unknown[] {
  return typeof node === 'object' && node !== null ? [node, ...Object.values(node).flatMap(partsOf)] : [node];
}

/** The names of the values that stand in this part of the statement. */
function valuesIn({ names, constants }: Recipe, node: unknown): string[] {
  const parts = new Set(partsOf(node));
  return [...new Set(names.flatMap((name, index) => (name && parts.has(constants[index]) ? name : [])))];
}

function ruleForInsert(recipe: Recipe, node: InsertQueryNode): MergeRule | undefined {
  // PostgreSQL's `on conflict` cannot see the calls' values.
  if (valuesIn(recipe, node.onConflict).length > 0) return undefined;
  const values = valuesIn(recipe, node);
  if (!node.returning) return { key: values, repeats: 'each' };
  // Nor can its `returning`, so a row finds its call by the values that it returns under their own names.
  const returned = partsOf(node.returning);
  const key = values.filter((name) => returned.includes(name));
  return key.length > 0 ? { key, repeats: 'each' } : undefined;
}

function findRule(recipe: Recipe): MergeRule | undefined {
  if (recipe.per) return { key: recipe.per, repeats: 'last' };
  const { sql: text, query: node } = recipe.query.compile();
  if (node.kind === 'SelectQueryNode') return { key: valuesIn(recipe, node), repeats: 'last' };
  if (node.kind === 'InsertQueryNode') return ruleForInsert(recipe, node);
  if (node.kind !== 'UpdateQueryNode' && node.kind !== 'DeleteQueryNode') return undefined;
  return { key: valuesIn(recipe, node.where), repeats: OVERWRITES_ONE_ROW.test(text) ? 'last' : 'each' };
}

/** Undefined where each call needs a statement of its own. */
export function mergeRuleOf(recipe: Recipe | undefined): MergeRule | undefined {
  if (recipe && !rules.has(recipe)) rules.set(recipe, findRule(recipe));
  return recipe && rules.get(recipe);
}
