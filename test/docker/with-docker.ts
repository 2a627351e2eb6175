// Builds cases with the `docker` on the PATH.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { onTestFinished } from 'vitest';
import { folderWith } from '../support/files.js';
import { sshKey, writeBase } from './corpus.js';
import { argsOf } from './server.js';
import { comparable, settingsOf, snapshotOf } from './snapshot.js';

/** Gives a function that builds a written case. Its result is a snapshot, or `{refusal}`. */
export async function startDocker(server) {
  const root = folderWith();
  const tags = [];
  onTestFinished(() => execa('docker', ['image', 'rm', '--force', ...tags], { reject: false }));
  const build = (tag, ...args) => {
    tags.push(tag);
    return execa('docker', ['build', '--quiet', '--no-cache', `--tag=${tag}`, ...args]);
  };
  const saved = async (tag, base) => {
    const folder = mkdtempSync(path.join(root, 'saved'));
    const [image] = JSON.parse((await execa('docker', ['image', 'inspect', tag])).stdout);
    if (!image.RootFS.Layers?.length) return snapshotOfInspected(image);
    await execa('docker', ['save', tag], { buffer: false }).pipe('tar', ['-xC', folder]);
    const read = (name) => readFileSync(path.join(folder, name));
    const [{ Config, Layers }] = JSON.parse(read('manifest.json'));
    return snapshotOf(read(Config), Layers.map(read), base).finally(() =>
      rmSync(folder, { recursive: true }),
    );
  };
  const busybox = execFileSync('sh', ['-c', 'command -v busybox'], { encoding: 'utf8' }).trim();
  writeBase(path.join(root, 'base'), busybox);
  await build('localhost/bb', path.join(root, 'base'));
  const base = await saved('localhost/bb');

  return async (one, file = one.file) => {
    const tag = `localhost/corpus-${one.name}`;
    const flags = (name, values = {}) =>
      Object.entries(values).map(([key, value]) => `--${name}=${key}=${value}`);
    if (one.parentFile) {
      const platform = one.parentPlatform ? [`--platform=${one.parentPlatform}`] : [];
      await build(one.parentTag, `--file=${one.parentFile}`, ...platform, one.context);
    }
    const args = [
      `--file=${file}`,
      ...flags('build-arg', argsOf(one, server)),
      ...flags('label', one.labels),
      ...flags('build-context', one.contexts),
      ...one.secrets.map(({ id, src }) => `--secret=id=${id},src=${src}`),
      ...(one.ssh ? [`--ssh=default=${sshKey(one.folder)}`] : []),
      ...(one.target ? [`--target=${one.target}`] : []),
      ...(one.platform ? [`--platform=${one.platform}`] : []),
    ];
    const failure = await build(tag, ...args, one.context).then(
      () => undefined,
      (error) => error,
    );
    if (failure) return { refusal: failure.stderr.trim().split('\n').at(-1) };
    return comparable(await saved(tag, base), one);
  };
}

/** Docker cannot save an image that has no layer. */
function snapshotOfInspected({ Config, Author, Os, Architecture, Variant }) {
  const config = {
    config: Config,
    author: Author,
    os: Os,
    architecture: Architecture,
    variant: Variant,
  };
  return { ...settingsOf(config), files: {} };
}
