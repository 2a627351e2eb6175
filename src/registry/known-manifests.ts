// Manifests are remembered, so that a HEAD request tells whether a name still has the same one.
// Docker Hub counts a GET of a manifest as a pull, and a HEAD as none.
import { type Manifest, parseManifest } from '../oci/manifest.js';
import type { Shelf, State } from '../state/state.js';
import type { RegistryClient } from './client.js';

/** The text of the manifest that each name had last. */
export function knownManifestShelf(state: State): Shelf<string> {
  return state.shelf('known-manifests');
}

/** Like the client's `manifest`, but downloads only one that this machine has not seen. */
export async function currentManifest(
  { client, state }: { readonly client: RegistryClient; readonly state: State },
  name: string,
  { mirrors = false } = {},
): Promise<Manifest | undefined> {
  const shelf = knownManifestShelf(state);
  const text = shelf.get(name);
  const known = text === undefined ? undefined : parseManifest(text);
  const manifest = await client.manifest(name, { mirrors, known });
  if (manifest && manifest.text !== text) shelf.set(name, manifest.text);
  return manifest;
}
