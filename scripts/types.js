// Writes dist/types: the declarations that the public API reaches, those of packages included, so
// that a user's compiler needs no package but @types/node.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import ts from 'typescript';

const entries = ['index', 'script/api'];

/** Gives the files of other packages that it copied. */
export function writeTypes(root) {
  const [src, outDir] = [path.join(root, 'src'), path.join(root, 'dist/types')];
  const { config } = ts.readConfigFile(path.join(root, 'tsconfig.json'), ts.sys.readFile);
  const options = {
    ...ts.convertCompilerOptionsFromJson(config.compilerOptions, root).options,
    declaration: true,
    emitDeclarationOnly: true,
    // Every install from git runs this, so checking is left to `npm run typecheck`.
    noCheck: true,
    typeRoots: [path.join(root, 'node_modules/@types')],
  };
  const reached = new Set(entries.map((entry) => path.join(src, `${entry}.ts`)));
  const program = ts.createProgram([...reached], options);
  const isOurs = (file) => !path.relative(src, file).startsWith('..');
  const placeOf = (file) =>
    isOurs(file)
      ? path.join(outDir, path.relative(src, file).replace(/\.tsx?$/, '.d.ts'))
      : path.join(outDir, 'packages', file.split('node_modules/').at(-1));

  for (const file of reached) {
    let text = isOurs(file) ? declarationsOf(program, file) : readFileSync(file, 'utf8');
    for (const { text: name, pos } of importsIn(text).toReversed()) {
      if (isBuiltin(name)) continue;
      const target = ts.resolveModuleName(name, file, options, ts.sys).resolvedModule;
      if (!target) throw new Error(`${file} imports ${name}, which has no types`);
      const found = path.resolve(target.resolvedFileName);
      reached.add(found);
      const specifier = specifierOf(placeOf(found), placeOf(file));
      text = text.slice(0, pos) + text.slice(pos).replace(name, () => specifier);
    }
    mkdirSync(path.dirname(placeOf(file)), { recursive: true });
    writeFileSync(placeOf(file), text);
  }
  return [...reached].filter((file) => !isOurs(file));
}

function declarationsOf(program, file) {
  let declarations;
  const { diagnostics } = program.emit(program.getSourceFile(file), (_, text) => {
    declarations = text;
  });
  if (diagnostics.length === 0) return declarations;
  throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
}

/** The string literals that name modules, in the order they are written. */
function importsIn(text) {
  const found = [];
  const visit = (node) => {
    const literal = ts.isImportTypeNode(node) ? node.argument.literal : node.moduleSpecifier;
    if (literal) found.push(literal);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('types.d.ts', text, ts.ScriptTarget.Latest));
  return found;
}

function specifierOf(target, importer) {
  const steps = path.relative(path.dirname(importer), target).split(path.sep).join('/');
  return steps.replace(/^(?!\.\.\/)/, './').replace(/\.d\.([cm]?)ts$/, '.$1js');
}
