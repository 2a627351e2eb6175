// Makes dist/: the command and the library, bundled so that a start reads few files, and the types.
// Every package that src/ imports is bundled, so none is installed beside zpipe.
import { copyFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import * as esbuild from 'esbuild';
import { licencesOf } from './licences.js';

const root = path.join(import.meta.dirname, '..');
const dist = path.join(root, 'dist');
const withTypes = !process.argv.includes('--no-types');

const common = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  metafile: true,
  logLevel: 'warning',
};

/**
 * Large packages that most runs do not need. The command keeps each in a file of its own, which
 * its start does not read. They become CommonJS, so an ES module's default export would be lost.
 */
const seldomUsed = ['execa', 'quickjs-emscripten', 'sucrase', 'acorn'];

/** The paths of all that went into dist/. */
const bundled = [];

async function build({ plugins = [], ...options }) {
  const result = await esbuild.build({ ...options, plugins: [...plugins, withOneEngine] });
  bundled.push(...Object.keys(result.metafile.inputs).map((file) => path.join(root, file)));
  return result;
}

/** QuickJS comes in four builds, and scripts run on one. */
const withOneEngine = {
  name: 'with-one-engine',
  setup({ onLoad }) {
    onLoad({ filter: /quickjs-wasmfile-(debug-\w+|release-asyncify).dist.index\.m?js$/ }, () => ({
      contents: 'export default undefined;',
    }));
  },
};

const withoutSeldomUsed = {
  name: 'without-seldom-used',
  setup({ onResolve }) {
    onResolve({ filter: new RegExp(`^(${seldomUsed.join('|')})$`) }, ({ path: name }) => ({
      path: `./chunks/${name}.cjs`,
      external: true,
    }));
  },
};

/** With DEV=true in the environment, ink would look for React's debugger. */
const withoutDevtools = {
  name: 'without-devtools',
  setup({ onLoad }) {
    onLoad({ filter: /ink.build.devtools\.js$/ }, () => ({ contents: '' }));
    onLoad({ filter: /ink.build.utils\.js$/ }, () => ({
      contents: 'export const isDev = () => false;',
    }));
  },
};

async function bundleModules() {
  const modules = { ...common, format: 'esm', outdir: 'dist' };
  // Bundled CommonJS packages require Node's own modules.
  const banner = {
    js: "import{createRequire as createBundleRequire}from'node:module';const require=createBundleRequire(import.meta.url);",
  };
  await build({
    ...modules,
    entryPoints: { zpipe: 'src/cli/main.ts', bundle: 'src/cli/bundle.ts' },
  });
  await build({
    ...{ ...modules, banner, splitting: true, chunkNames: 'chunks/[name]-[hash]' },
    entryPoints: { index: 'src/index.ts' },
  });
  await build({
    ...{ ...modules, banner, plugins: [withoutDevtools] },
    entryPoints: { screen: 'src/ui/tui/screen.ts' },
    // Chooses React's production build, without a variable that builds would inherit.
    define: { 'process.env.NODE_ENV': '"production"' },
  });
}

async function bundleSeldomUsed() {
  await build({
    ...common,
    format: 'cjs',
    entryPoints: Object.fromEntries(seldomUsed.map((name) => [name, name])),
    outdir: 'dist/chunks',
    outExtension: { '.js': '.cjs' },
    define: { 'import.meta.url': 'bundleUrl' },
    banner: {
      js: '"use strict";const bundleUrl=require("node:url").pathToFileURL(__filename).href;',
    },
  });
  // The engine loads this from beside its own code, which is in chunks/ for the library too.
  const wasm = new URL(import.meta.resolve('@jitl/quickjs-wasmfile-release-sync/wasm'));
  copyFileSync(wasm, path.join(dist, 'chunks/emscripten-module.wasm'));
}

/** See src/cli/bundle.ts. The TUI stays a module of its own, as ink cannot be CommonJS. */
async function bundleCommand() {
  const { outputFiles } = await build({
    ...{ ...common, format: 'cjs', write: false },
    entryPoints: ['src/cli/program.ts'],
    external: ['./screen.js'],
    plugins: [withoutSeldomUsed],
    // A script that comes from bytecode cannot `import()`, so those become `require`.
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'bundleUrl' },
    banner: { js: '"use strict";' },
  });
  const source = outputFiles[0].text.replace(
    /__toESM\(\s*require\(\s*"\.\/screen\.js"\s*\)(,\s*1)?\s*\)/,
    'importBeside("./screen.js")',
  );
  if (!source.includes('importBeside(')) throw new Error("the TUI's import was not found");
  writeFileSync(path.join(dist, 'command.cjs'), source);

  const compiler = path.join(dist, 'bundle.js');
  const { bytecodeUrl, compileProgram } = await import(pathToFileURL(compiler));
  // V8 would leave out the functions that have not run, and takes bytecode only under equal flags.
  setFlagsFromString('--no-lazy');
  const script = compileProgram();
  setFlagsFromString('--lazy');
  writeFileSync(bytecodeUrl, script.createCachedData());
  rmSync(compiler);
}

rmSync(dist, { recursive: true, force: true });
await bundleModules();
await bundleSeldomUsed();
await bundleCommand();
if (withTypes) bundled.push(...(await import('./types.js')).writeTypes(root));
const files = bundled.map((file) => file.replaceAll(path.sep, '/'));
writeFileSync(path.join(dist, 'THIRD-PARTY-LICENSES.txt'), licencesOf(files));
