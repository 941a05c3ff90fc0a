// Finds the platform's features in our code, under their names in MDN's compatibility data.
import { transform } from 'lightningcss';
import { type Node, SyntaxKind } from 'typescript/ast';
import { API } from 'typescript/sync';

/** Each use gives the names that it may go by, of which the first that MDN knows counts. */
export type Use = string[];

const IN_STANDARD_LIBRARY = /\/lib\.[\w.]+\.d\.ts$/;

function scriptNames(owner: string, member: string): Use {
  const name = owner.replace(/^Readonly|Constructor$/g, '');
  const paths = [`api.${name}`, `javascript.builtins.${name}`, `javascript.builtins.Intl.${name}`];
  return paths.flatMap((path) => [`${path}.${member}`, `${path}.${member}_static`]);
}

/** By the types, since only they tell the `size` of URLSearchParams from that of a Map. */
export function scriptFeatures(tsconfig: string): Use[] {
  const api = new API({});
  const uses: Use[] = [];
  for (const { program, checker } of api.createSnapshot({ openProjects: [tsconfig] }).getProjects()) {
    function visit(node: Node): void {
      node.forEachChild(visit);
      if (node.kind !== SyntaxKind.Identifier) return;
      const { parent } = node;
      const isTakenApart = parent.kind === SyntaxKind.BindingElement;
      const holder = isTakenApart ? parent.parent : (parent as { expression?: Node }).expression;
      const type = holder && holder !== node ? checker.getTypeAtLocation(holder) : undefined;
      const owner = type && checker.getNonNullableType(type);
      const symbol =
        isTakenApart && owner
          ? checker.getPropertyOfType(owner, node.getText())
          : checker.getSymbolAtLocation(node);
      if (!symbol?.declarations.some(({ path }) => IN_STANDARD_LIBRARY.test(path))) return;
      if (parent.kind === SyntaxKind.TypeReference) return;
      const { name } = symbol;
      // MDN lists a mixin's members under the interfaces that include it, and statics under their class.
      const owners = [symbol.getParent()?.name, owner?.getSymbol()?.name, holder?.getText()];
      uses.push(
        owner
          ? owners.flatMap((one) => (one ? scriptNames(one, name) : []))
          : [`api.${name}`, `api.Window.${name}`, `javascript.builtins.${name}`],
      );
    }
    for (const name of program.getSourceFileNames()) {
      const file = /node_modules|\.d\.ts$/.test(name) ? undefined : program.getSourceFile(name);
      if (file) visit(file);
    }
  }
  api.close();
  return uses;
}

/** Of a built style sheet, in which whatever the build can rewrite for older browsers is rewritten. */
export function styleFeatures(css: string): Use[] {
  const uses: Use[] = [];
  transform({
    filename: 'style.css',
    code: Buffer.from(css),
    visitor: {
      Declaration({ property, value }) {
        const { propertyId, name } = Object(value);
        uses.push([`css.properties.${propertyId?.property ?? (property === 'custom' ? name : property)}`]);
      },
    },
  });
  const found = (pattern: RegExp): string[] => css.match(pattern) ?? [];
  for (const [, property, keyword] of css.matchAll(/([a-z-]+):([a-z-]+)[;}]/g)) {
    uses.push([`css.properties.${property}.${keyword}`]);
  }
  for (const name of found(/(?<=@)[a-z-]+/g)) uses.push([`css.at-rules.${name}`]);
  for (const name of found(/(?<=:)[a-z-]+(?=[^;{}]*\{)/g)) uses.push([`css.selectors.${name}`]);
  for (const name of found(/[a-z-]+(?=\()/g)) uses.push([`css.types.${name}`, `css.types.color.${name}`]);
  return uses;
}
