// Finds the platform's features in our code, under their names in MDN's compatibility data.
import { transform } from 'lightningcss';
import { type Node, SyntaxKind } from 'typescript/ast';
import { API, type Symbol as TypeSymbol } from 'typescript/sync';

/** Each use gives the names that it may go by, of which the first that MDN knows counts. */
export type Use = string[];

const IN_STANDARD_LIBRARY = /\/lib\.[\w.]+\.d\.ts$/;

function scriptNames(owner: string, member: string): Use {
  const name = owner.replace(/^Readonly|Constructor$/g, '');
  const paths = [`api.${name}`, `javascript.builtins.${name}`, `javascript.builtins.Intl.${name}`];
  return paths.flatMap((path) => [`${path}.${member}`, `${path}.${member}_static`]);
}

function isStandard(symbol: TypeSymbol | undefined): boolean {
  return symbol?.declarations.some(({ path }) => IN_STANDARD_LIBRARY.test(path)) ?? false;
}

function identifiersIn(node: Node, found: Node[] = []): Node[] {
  node.forEachChild((child) => void identifiersIn(child, found));
  if (node.kind === SyntaxKind.Identifier) found.push(node);
  return found;
}

/** By the types, since only they tell the `size` of URLSearchParams from that of a Map. */
export function scriptFeatures(tsconfig: string): Use[] {
  const api = new API({});
  const uses: Use[] = [];
  for (const { program, checker } of api.createSnapshot({ openProjects: [tsconfig] }).getProjects()) {
    function typeOf(node: Node | undefined) {
      const type = node && checker.getTypeAtLocation(node);
      return type && checker.getNonNullableType(type);
    }
    function note(node: Node, ownSymbol: TypeSymbol | undefined): void {
      const { parent } = node;
      const isTakenApart = parent.kind === SyntaxKind.BindingElement;
      const holder = isTakenApart ? parent.parent : (parent as { expression?: Node }).expression;
      if (!isTakenApart && !isStandard(ownSymbol)) return;
      const owner = holder !== node ? typeOf(holder) : undefined;
      const symbol = isTakenApart && owner ? checker.getPropertyOfType(owner, node.getText()) : ownSymbol;
      if (!symbol || !isStandard(symbol) || parent.kind === SyntaxKind.TypeReference) return;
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
      if (!file) continue;
      // Each question is a round trip to tsc's process, so a file's symbols are fetched at once.
      const identifiers = identifiersIn(file);
      const symbols = checker.getSymbolAtLocation(identifiers);
      for (const [index, node] of identifiers.entries()) note(node, symbols[index]);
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
