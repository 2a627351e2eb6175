// npm runs this after an install in a checkout, before packing, and for an install from a git URL.
import { execSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import path from 'node:path';

const root = realpathSync(path.join(import.meta.dirname, '..'));
const { env } = process;

/**
 * For `npm install --global GIT-URL`, npm means to install a temporary clone's build tools, but
 * passes --global on. That links the clone in the package's place, which then ends up as a link to
 * nothing. This puts back the empty folder that npm is about to unpack into.
 */
function undoLinkToClone() {
  const modules = process.platform === 'win32' ? 'node_modules' : 'lib/node_modules';
  const place = path.join(env.npm_config_global_prefix, modules, env.npm_package_name);
  const isLink = lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink();
  if (!isLink || realpathSync(place) !== root) return;
  unlinkSync(place);
  mkdirSync(place);
}

const isGlobal = env.npm_config_global === 'true' || env.npm_config_location === 'global';
// npm sets this variable while it fills a clone, and runs this script again when it packs that.
const isFillingClone = env._PACOTE_NO_PREPARE_ !== undefined;

if (isGlobal && isFillingClone) {
  undoLinkToClone();
} else {
  if (isGlobal && !existsSync(path.join(root, 'node_modules/esbuild'))) {
    const flags = '--global=false --location=project --include=dev --ignore-scripts --no-audit';
    execSync(`npm ci ${flags} --no-fund`, { cwd: root, stdio: 'inherit' });
  }
  await import('./build.js');
}
