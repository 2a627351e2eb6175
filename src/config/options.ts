// The option registry. Validation, `-o`, ZPIPE_* variables, completion, schemas/ and
// docs/options.md all derive from these declarations: run `npm run generate` after a change.
import { splitPair } from '../dockerfile/words.js';
import { anyText, command, flag, integer, oneOf, text, textLike } from '../source/schema.js';
import { asPath, list, map, optional, single, type Values } from './declare.js';
import { anchorSigning, signing } from './signing.js';
import { tagItem } from './tags.js';
import * as values from './values.js';

export const imageOptions = {
  file: optional(text, {
    description:
      "The Dockerfile or ZImagefile. Unset means `runtime`, else the context's ZImagefile, Containerfile or Dockerfile.",
    affectsImage: true,
    anchor: asPath,
  }),
  context: optional(text, {
    description: 'The folder that COPY and ADD read. Unset means the folder of the pipeline file.',
    affectsImage: true,
    anchor: asPath,
  }),
  runtime: optional(text, {
    description: 'A runtime template to build from, in place of a build file.',
    affectsImage: true,
  }),
  main: optional(textLike(/^[^\n\r]+$/, 'one line'), {
    description:
      "For a runtime or WASM, which program to build: a Go package, a Cargo binary, a workspace's folder, a site's folder, or a file.",
    affectsImage: true,
  }),
  templates: optional(text, {
    description:
      'A folder of runtime templates, `NAME.Dockerfile`. They win over the built-in ones.',
    affectsImage: true,
    anchor: asPath,
  }),
  target: optional(text, {
    description: 'The stage to build. Unset means the last.',
    affectsImage: true,
  }),
  tags: list(tagItem, {
    description:
      'Names for the image. One with `when` applies only to a `tag`, a `release`, the `default-branch` or a `pull-request`.',
    commas: true,
  }),
  depends_on: list(text, {
    description: 'Images to build first, beside those that the build file names by their tags.',
    commas: true,
  }),
  groups: list(textLike(/^\w[\w.-]*$/, 'a name of letters, digits, _ . and -'), {
    description: 'Names by which `--only` selects the image, together with others of that group.',
    commas: true,
  }),
  extends: list(text, {
    description: 'Presets to take options from. A later one wins.',
    commas: true,
  }),
  matrix: map(values.matrixAxis, {
    description:
      'Axes with their values, and `include` and `exclude`. Each combination is an image.',
  }),
  build_args: map(anyText, { description: 'Values for ARG.', affectsImage: true }),
  env_args: list(values.variableName, {
    description:
      "Values for ARG that come from the environment or `env_file`. One that is unset keeps the build file's default, and `build_args` wins.",
    affectsImage: true,
    commas: true,
  }),
  labels: map(anyText, { description: "Labels, on top of the build file's.", affectsImage: true }),
  git_labels: single(flag, false, {
    description: 'Adds the OCI `source` and `revision` labels from git. No step reruns for them.',
    affectsImage: true,
  }),
  annotations: map(anyText, {
    description: "Annotations of the image's manifest. The docker format has none.",
    affectsImage: true,
  }),
  contexts: map(text, {
    description:
      'What a name after FROM or `from=` stands for: a folder, a URL, `docker-image://NAME`, or `image:NAME` of this pipeline.',
    affectsImage: true,
    anchor: (value, directory) =>
      values.namedContext(value).kind === 'folder' ? asPath(value, directory) : value,
  }),
  platforms: list(values.platform, {
    description:
      "Platforms to build for; several give a manifest list. Empty means this machine's.",
    affectsImage: true,
    commas: true,
  }),
  os: optional(oneOf('linux', 'windows'), {
    description: 'The operating system. A Windows image is validated and planned, but not built.',
    affectsImage: true,
  }),
  format: optional(oneOf('oci', 'docker'), {
    description:
      'The image format. Unset means `oci`, or `docker` where OCI would drop HEALTHCHECK, SHELL or ONBUILD.',
    affectsImage: true,
  }),
  squash: single(flag, false, {
    description: "Merges all layers, the base's too, into one.",
    affectsImage: true,
  }),
  no_cache: single(flag, false, { description: 'Reuses nothing for this image.' }),
  no_cache_stages: list(text, {
    description:
      'Stages whose steps run afresh. What follows them is reused if they give the same files.',
    commas: true,
  }),
  load: single(flag, true, {
    description:
      "Puts the image into buildah's store under its tags. Without it, an image enters the store only when a step, a test or an output needs it.",
  }),
  pull: single(values.pullPolicy, 'missing', {
    description: 'When to ask a registry for a base from outside the pipeline.',
  }),
  cache_mounts: list(values.cacheMount, {
    description: "Cache folders for every RUN. A step's own mount on the same target wins.",
    affectsImage: true,
    merge: 'append',
    identity: ({ target }) => target,
  }),
  secrets: list(values.secret, {
    description: 'Sources for `RUN --mount=type=secret`: `{id, src}` or `{id, env}`.',
    identity: ({ id }) => id,
    anchor: (secret, directory) =>
      secret.src === undefined ? secret : { ...secret, src: asPath(secret.src, directory) },
  }),
  ssh: list(values.ssh, {
    description: 'Agents or keys for `RUN --mount=type=ssh`: `default`, or `ID=PATH`.',
    identity: (item) => splitPair(item)[0],
    anchor: (item, directory) => {
      const [id, paths] = splitPair(item);
      return paths ? `${id}=${paths.split(',').map((file) => asPath(file, directory))}` : item;
    },
  }),
  network: optional(text, {
    description: "The network of RUN and of tests: `host`, `none`, `private`, or a network's name.",
    affectsImage: true,
  }),
  extra_hosts: list(textLike(/^[\w.-]+[:=][\w.:-]+$/, 'HOST:ADDRESS'), {
    description: 'Lines for /etc/hosts during RUN, as `HOST:ADDRESS`.',
    affectsImage: true,
    commas: true,
  }),
  ulimits: list(textLike(/^[a-z]+=-?\d+(:-?\d+)?$/, 'NAME=SOFT[:HARD], like nofile=1024:4096'), {
    description: 'Resource limits for RUN, as `NAME=SOFT[:HARD]`.',
    affectsImage: true,
    commas: true,
    identity: (limit) => splitPair(limit)[0],
  }),
  shm_size: optional(values.size, {
    description: 'The size of /dev/shm during RUN.',
    affectsImage: true,
  }),
  memory: optional(values.size, { description: 'The memory limit of RUN.', affectsImage: true }),
  isolation: optional(oneOf('oci', 'rootless', 'chroot'), {
    description: 'How RUN is isolated. Unset means the strongest way that works on this machine.',
  }),
  retries: single(integer(0), 0, { description: 'Further tries after a failed build.' }),
  timeout: optional(values.duration, {
    description: 'How long one try at the build may run, and how long each test may.',
  }),
  test: list(command, {
    description: 'Commands to run in the built image. A failure fails the image.',
  }),
  max_size: optional(values.size, {
    description: 'Fails the image if its compressed size is larger, on any platform.',
  }),
  provenance: single(flag, false, {
    description: "Attaches SLSA provenance to each platform's image when it is published.",
  }),
  sbom: single(flag, false, {
    description:
      "Makes an SPDX document of each platform's image with syft, and attaches it when the image is published.",
  }),
  sign: single(signing, false, {
    description:
      'Signs what is published with cosign: `{key, log}`, where `key` is a file or a KMS URI, or `true` for keyless.',
    anchor: anchorSigning,
  }),
  output: list(values.output, {
    description:
      'Other places for the result: an archive, a layout, a folder of files, or Docker. Also files for its SBOM and its provenance.',
    anchor: (output, directory) =>
      output.dest === undefined ? output : { ...output, dest: asPath(output.dest, directory) },
  }),
};

export const runOptions = {
  env_file: list(values.envFile, {
    description:
      'Files of `NAME=VALUE` that give `${env.NAME}` its defaults: a path, or `{path, required: false}`. A later file wins.',
    merge: 'append',
    identity: ({ path }) => path,
    anchor: (file, directory) => ({ ...file, path: asPath(file.path, directory) }),
  }),
  jobs: optional(integer(1), {
    description: 'How many builds run at once. Unset means the number of processors, at least 4.',
  }),
  schedule: single(oneOf('eager', 'waves'), 'eager', {
    description:
      '`eager` starts an image once its own dependencies are done; `waves` once the wave before it is.',
  }),
  on_failure: single(oneOf('stop', 'cancel', 'continue'), 'stop', {
    description:
      'After a failure, `stop` lets running images finish, `cancel` ends them too, and `continue` builds all that it still can.',
  }),
  locked: optional(flag, {
    description:
      'Refuses a base that ZPipeline.lock lacks. Unset means no, except in `zpipe ci` where there is a lock.',
  }),
  'push.after_all': single(flag, false, {
    description: 'Publishes every tag once all images are built and tested.',
  }),
  'cache.registry': optional(values.repository, {
    description: 'A repository that keeps results by fingerprint, for other machines to reuse.',
  }),
  'cache.read_only': single(flag, false, {
    description: 'Reads from the cache registry, and never writes to it.',
  }),
  'cache.mounts': single(flag, false, {
    description:
      'Restores cache mounts from the cache registry, and saves those that changed. Whatever a step leaves in one is shared.',
  }),
  'cache.mount_size': single(values.size, '2g', {
    description: 'The largest cache mount that `cache.mounts` saves or restores, uncompressed.',
  }),
  'cache.local_size': single(values.size, '10g', {
    description:
      "How much zpipe keeps on disk of layers, blobs and indexes, beside buildah's store. The least recently used go first.",
  }),
};

export const registryOptions = {
  tls_verify: optional(flag, {
    description: 'Requires HTTPS with a valid certificate. Unset means yes, except on loopback.',
  }),
  cert_dir: optional(text, {
    description: 'A folder with a CA (`*.crt`) and client certificates (`*.cert`, `*.key`).',
    anchor: asPath,
  }),
  auth_file: optional(text, {
    description: 'A file of credentials, in place of those that buildah and Docker keep.',
    anchor: asPath,
  }),
};

/** Settings of ZLayer's own layer cache. They load, and have no effect. */
export const inertOptions = ['type', 'path', 'bucket', 'region', 'endpoint', 'prefix'].map(
  (name) => `cache.${name}`,
);

export type ImageOptions = Values<typeof imageOptions>;
export type RunOptions = Values<typeof runOptions>;
export type RegistryOptions = Values<typeof registryOptions>;
