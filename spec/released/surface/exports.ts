import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import type { Item } from './surface.js';

/** The package's programs and entry points, what each exports, and the members of its interfaces. */
export function* exportItems(root: string): Iterable<Item> {
  const { name: packageName, bin, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  for (const [name, file] of Object.entries(bin)) yield [`program ${name}`, `at ${file}`];

  const sourceOf = ({ types }) => join(root, types.replace('dist/types/', '').replace('.d.ts', '.ts'));
  const options = { module: ts.ModuleKind.NodeNext, strict: true, types: [], lib: ['lib.es2023.d.ts'] };
  const program = ts.createProgram(Object.values(exports).map(sourceOf), options);
  const checker = program.getTypeChecker();
  const keysOfParameters = (member: ts.Symbol) =>
    checker
      .getTypeOfSymbol(member)
      .getCallSignatures()
      .flatMap(({ parameters }) => parameters.map((parameter) => checker.getTypeOfSymbol(parameter)))
      .flatMap((type) => (type.isUnion() ? type.types : type))
      .flatMap((type) => type.getProperties().map((key) => `takes ${key.name}`));

  for (const [path, entry] of Object.entries(exports)) {
    const module = checker.getSymbolAtLocation(program.getSourceFile(sourceOf(entry)));
    for (const exported of checker.getExportsOfModule(module)) {
      const name = `export ${join(packageName, path)} ${exported.name}`;
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      yield [name, symbol.flags & ts.SymbolFlags.Value ? 'a value' : 'a type'];
      if (!(symbol.flags & ts.SymbolFlags.Interface)) continue;
      for (const member of checker.getDeclaredTypeOfSymbol(symbol).getProperties()) {
        yield [`${name}.${member.name}`, ...keysOfParameters(member)];
      }
    }
  }
}
