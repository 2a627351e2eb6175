// How one artifact of a Skaffold file is built.
import { escapeDollars } from '../../dockerfile/quote.js';
import { splitPair } from '../../dockerfile/words.js';
import { quoted } from '../../errors/printable.js';
import { entriesOf, entryOf, mapText, type Tree } from '../../source/tree.js';
import { flagAt, folderOf, itemsAt, pairsOf, textOf, textsAt, valueAt } from './data.js';
import { type Build, type Import, leaveOut, otherThan } from './job.js';
import { movedPath, networkOf, placesOf, sshOf } from './places.js';
import { fromTemplate } from './skaffold-tags.js';

const otherBuilders = ['jib', 'jibMaven', 'jibGradle', 'bazel', 'buildpacks', 'custom'];
/** `sync` and `runtimeType` are about the running container. */
const ofArtifact = 'image context docker kaniko ko requires platforms sync runtimeType'.split(' ');
const ofDocker =
  'dockerfile target buildArgs network addHost pullParent noCache squash secret secrets ssh'.split(
    ' ',
  );

/** Undefined for an artifact whose builder zpipe does not have. */
export function artifactOf(
  written: Tree,
  name: string,
  job: Import,
): Pick<Build, 'entry' | 'unread'> | undefined {
  const foreign = otherBuilders.map((key) => entryOf(written, key)).find(Boolean);
  if (foreign) {
    const what = `${quoted(name)}, which ${foreign.key} builds`;
    return leaveOut(job, what, foreign.keySpan, 'add it with a Dockerfile or a runtime');
  }
  const artifact = mapText(written, ({ text }) => escapeDollars(text));
  const base = folderOf(artifact);
  const unreadIn = (tree: Tree | undefined, carried: readonly string[]) =>
    tree ? otherThan(carried, entriesOf(tree, quoted(name), job.problems)) : [];
  const unread = unreadIn(artifact, ofArtifact);
  if (entryOf(artifact, 'ko')) {
    const ko = valueAt(artifact, 'ko');
    const folder = ['context', 'dir'].flatMap(
      (key) => textOf(valueAt(artifact, key) ?? valueAt(ko, key)) ?? [],
    );
    const context = movedPath(job, base, folder.join('/') || '.');
    const hint = 'the runtime "go" builds it, on another base and without kodata';
    leaveOut(job, `the builder ko of ${quoted(name)}`, ko?.span ?? artifact.span, hint);
    return {
      entry: { context, runtime: 'go', main: textOf(valueAt(ko, 'main')) },
      unread: [...unread, ...unreadIn(ko, ['main', 'dir', 'dependencies'])],
    };
  }

  const builder = valueAt(artifact, 'docker') ? 'docker' : 'kaniko';
  const docker = valueAt(artifact, builder);
  const args = pairsOf(valueAt(valueAt(written, builder), 'buildArgs'));
  const given = args.flatMap(({ name: key, value, span }) => {
    if (value === undefined) return [];
    const text = fromTemplate(value);
    if (text !== undefined) return [[key, text] as const];
    const hint = 'its template does more than read a variable; give it with --build-arg';
    return leaveOut(job, `the argument ${quoted(key)} of ${quoted(name)}`, span, hint) ?? [];
  });
  const secrets = [...itemsAt(docker, 'secrets'), ...itemsAt(docker, 'secret')].map((secret) => {
    const [id, src, env] = ['id', 'src', 'env'].map((key) => textOf(valueAt(secret, key)));
    return src ? { id, src: movedPath(job, base, src) } : { id, env: env ?? id };
  });
  const entry = {
    ...placesOf(job, base, artifact, docker),
    target: textOf(valueAt(docker, 'target')) || undefined,
    build_args: Object.fromEntries(given),
    env_args: args.filter(({ value }) => value === undefined).map((arg) => arg.name),
    secrets,
    ssh: textsAt(docker, 'ssh')
      .map(splitPair)
      .map(([id, paths]) => sshOf(job, base, id, paths?.split(',') ?? [])),
    network: networkOf(docker),
    extra_hosts: textsAt(docker, 'addHost'),
    no_cache: flagAt(docker, 'noCache'),
    pull: flagAt(docker, 'pullParent'),
    squash: flagAt(docker, 'squash'),
  };
  return { entry, unread: [...unread, ...unreadIn(docker, ofDocker)] };
}
