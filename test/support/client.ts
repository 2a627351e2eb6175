import { randomBytes } from 'node:crypto';
import { expect, onTestFinished } from 'vitest';
import { describe, manifestOf, mediaTypes } from '../../src/oci/manifest.js';
import { RegistryClient } from '../../src/registry/client.js';
import { Pusher } from '../../src/registry/pusher.js';
import { folderWith } from './files.js';

/** A client that sees only a home folder with these `files`, and that pauses briefly. */
export function clientWith({
  files = {},
  env = {},
  registries = {},
  signal,
  stallMs = 20_000,
} = {}) {
  const home = folderWith({ 'registries.conf': '', ...files });
  const own = {
    HOME: home,
    PATH: `${home}/bin:${process.env.PATH}`,
    XDG_RUNTIME_DIR: `${home}/run`,
    CONTAINERS_REGISTRIES_CONF: `${home}/registries.conf`,
    ...env,
  };
  const options = new Map(Object.entries(registries).map(([host, values]) => [host, { values }]));
  const pausesMs = { transient: [1, 1, 1], unreachable: [1] };
  const client = new RegistryClient(options, own, signal, { stallMs, pausesMs });
  onTestFinished(() => client.close());
  return Object.assign(client, { home });
}

export function blobOf(size = 100, fields = {}) {
  const bytes = randomBytes(size);
  const descriptor = describe(bytes, mediaTypes.oci.gzip);
  return { bytes, descriptor, repositories: [], content: async () => ({ bytes }), ...fields };
}

/** Pushes a small image of its own to `repository:tag`. */
export async function pushImage(client, repository, tag = 'v1') {
  const blob = blobOf();
  await new Pusher(client).send(repository, blob);
  const manifest = manifestOf({
    mediaType: mediaTypes.oci.manifest,
    config: { ...blob.descriptor, mediaType: mediaTypes.oci.config },
    layers: [blob.descriptor],
  });
  await client.putManifest(`${repository}:${tag}`, manifest);
  return { blob, manifest };
}

/** The text of an auth file with one login. */
export function loginFor(key, pair = 'tester:secret') {
  return JSON.stringify({ auths: { [key]: { auth: btoa(pair) } } });
}

/** What a call throws. It must fail. */
export function faultOf(call) {
  return call.then(
    () => expect.fail('the call succeeded'),
    (error) => error,
  );
}
