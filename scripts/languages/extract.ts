// Finds the English texts where they stand in the source.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseSync, Visitor } from 'vite';

const ROOT = join(import.meta.dirname, '../..');
const MARKERS = ['t', 'rich', 'translatable'];

export interface Use {
  marker: string;
  text: string;
  /** The placeholders that the call gives values for. */
  names: string[];
  file: string;
  /** Where the literal stands in the file. */
  start: number;
  end: number;
}

export function usesIn(file: string, code: string): Use[] {
  const uses: Use[] = [];
  new Visitor({
    CallExpression({ callee, arguments: [first, values] }): void {
      if (callee.type !== 'Identifier' || !MARKERS.includes(callee.name)) return;
      if (first?.type !== 'Literal' || typeof first.value !== 'string')
        throw new Error(`${file}: the text of ${callee.name}() must be a literal.`);
      const names = (values?.type === 'ObjectExpression' ? values.properties : []).flatMap((property) =>
        property.type === 'Property' && property.key.type === 'Identifier' ? property.key.name : [],
      );
      uses.push({ marker: callee.name, text: first.value, names, file, start: first.start, end: first.end });
    },
  }).visit(parseSync(file, code).program);
  return uses;
}

export function sourceFiles(): string[] {
  return ['src', 'sw', 'server']
    .flatMap((folder) =>
      readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
        .map((name) => `${folder}/${name.replaceAll('\\', '/')}`)
        .sort(),
    )
    .filter((file) => /(?<!\.test)\.tsx?$/.test(file));
}

/** In the order of the files, so that a screen's texts stand together. */
export function allUses(): Use[] {
  return sourceFiles().flatMap((file) => usesIn(file, readFileSync(join(ROOT, file), 'utf8')));
}
