import * as z from 'zod';
import { type Digest, digestOf, isDigest } from '../oci/digest.js';
import {
  type Descriptor,
  type Manifest,
  mediaTypes,
  parseJson,
  parseManifest,
} from '../oci/manifest.js';
import type { Call, Endpoint } from './endpoint.js';
import type { Body } from './exchange.js';
import { isFault, RegistryFault } from './fault.js';
import { nextPage } from './headers.js';
import { bytesOf, isSuccess, type Reply, remarksOf, targetOf } from './replies.js';
import { verified } from './verified.js';

const accept = Object.values(mediaTypes)
  .flatMap(({ index, manifest }) => [index, manifest])
  .join(', ');

const tagsSchema = z.object({ tags: z.array(z.string()).nullish() });

type Asked = Omit<Call, 'path' | 'signal'>;

/** The calls of the distribution protocol on one repository. Each is tried once. */
export class Repository {
  constructor(
    private readonly endpoint: Endpoint,
    private readonly path: string,
    private readonly signal: AbortSignal | undefined,
  ) {}

  async manifest(reference: string): Promise<Manifest> {
    const target = `manifests/${reference}`;
    const reply = await this.#open({ method: 'GET', target, actions: 'pull', headers: { accept } });
    const bytes = await bytesOf(reply);
    const manifest = parseManifest(String(bytes));
    const promised = isDigest(reference) ? reference : reply.header('docker-content-digest');
    // Docker's first schema is signed, and its digest is not that of its bytes.
    const isRetired = reply.header('content-type')?.includes('distribution.manifest.v1');
    if (!isRetired && isDigest(promised) && promised !== (manifest?.digest ?? digestOf(bytes))) {
      throw new RegistryFault('damaged', `the manifest does not match the digest ${promised}`);
    }
    if (manifest) return manifest;
    throw new RegistryFault(
      'unsupported',
      'the reply is no OCI manifest, nor one of Docker schema 2',
    );
  }

  /** False also for a refusal or a fault, which a GET tells better. */
  async stillHas(reference: string, digest: Digest): Promise<boolean> {
    const target = `manifests/${reference}`;
    const reply = await this.#call({
      method: 'HEAD',
      target,
      actions: 'pull',
      headers: { accept },
    });
    await remarksOf(reply);
    return isSuccess(reply) && [reference, reply.header('docker-content-digest')].includes(digest);
  }

  async digestOf(reference: string): Promise<Digest | undefined> {
    const asked = {
      method: 'HEAD',
      target: `manifests/${reference}`,
      headers: { accept },
    } as const;
    const reply = await this.#call({ ...asked, actions: 'pull,push' }).catch((error) => {
      // Some token services give a user who may only read no token at all.
      if (isFault(error, 'refused')) return this.#call({ ...asked, actions: 'pull' });
      throw error;
    });
    if (!(await this.#exists(reply))) return undefined;
    const digest = isDigest(reference) ? reference : reply.header('docker-content-digest');
    return isDigest(digest) ? digest : (await this.manifest(reference)).digest;
  }

  async putManifest(reference: string, manifest: Manifest): Promise<{ knowsSubject: boolean }> {
    const bytes = Buffer.from(manifest.text);
    const reply = await this.#do({
      method: 'PUT',
      target: `manifests/${reference}`,
      actions: 'pull,push',
      headers: { 'content-type': manifest.mediaType },
      body: { size: bytes.length, open: () => [bytes] },
    });
    const stored = reply.header('docker-content-digest');
    if (isDigest(stored) && stored !== manifest.digest) {
      throw new RegistryFault('damaged', `the registry stored ${manifest.digest} as ${stored}`);
    }
    return { knowsSubject: reply.header('oci-subject') !== undefined };
  }

  async deleteManifest(digest: Digest): Promise<void> {
    await this.#do({ method: 'DELETE', target: `manifests/${digest}`, actions: 'delete' });
  }

  async findBlob(digest: Digest): Promise<void> {
    await this.#do({ method: 'HEAD', target: `blobs/${digest}`, actions: 'pull', isBlob: true });
  }

  async lacksBlob(digest: Digest): Promise<boolean> {
    const target = `blobs/${digest}`;
    const reply = await this.#call({ method: 'HEAD', target, actions: 'pull,push', isBlob: true });
    return !(await this.#exists(reply));
  }

  async blob(blob: Descriptor): Promise<AsyncGenerator<Buffer>> {
    const target = `blobs/${blob.digest}`;
    const reply = await this.#open({ method: 'GET', target, actions: 'pull', isBlob: true });
    return verified(reply.body, blob, 'what the registry sent');
  }

  /** Gives the address to upload to. */
  async startUpload(): Promise<URL> {
    const reply = await this.#do({
      method: 'POST',
      target: 'blobs/uploads/',
      actions: 'pull,push',
    });
    return targetOf(reply, reply.header('location'));
  }

  /** A registry that will not mount the blob from the path `from` starts an upload instead. */
  async mount(digest: Digest, from: string): Promise<'mounted' | URL> {
    const target = `blobs/uploads/?${new URLSearchParams({ mount: digest, from })}`;
    const reply = await this.#do({ method: 'POST', target, actions: 'pull,push', from });
    return reply.status === 201 ? 'mounted' : targetOf(reply, reply.header('location'));
  }

  async finishUpload(upload: URL, digest: Digest, body: Body): Promise<void> {
    // The query may be signed, so it is kept exactly as it was written.
    const target = new URL(upload);
    target.search += `${upload.search ? '&' : ''}digest=${encodeURIComponent(digest)}`;
    const headers = { 'content-type': 'application/octet-stream' };
    await this.#do({ method: 'PUT', target, actions: 'pull,push', headers, body });
  }

  /** A registry that refuses this drops the empty upload by itself, in time. */
  async cancelUpload(target: URL): Promise<void> {
    await this.#do({ method: 'DELETE', target, actions: 'pull,push' }).catch(() => {});
  }

  tags(): Promise<string[]> {
    return this.#pages('tags/list', (text) => {
      const page = parseJson(tagsSchema, text);
      return page && (page.tags ?? []);
    });
  }

  referrers(digest: Digest): Promise<Descriptor[]> {
    return this.#pages(`referrers/${digest}`, (text) => parseManifest(text)?.entries);
  }

  async #pages<T>(first: string, read: (text: string) => readonly T[] | undefined): Promise<T[]> {
    const pages: (readonly T[])[] = [];
    const seen = new Set<string>();
    for (let target: string | URL = first; !seen.has(String(target)); ) {
      seen.add(String(target));
      const reply: Reply = await this.#open({ method: 'GET', target, actions: 'pull' });
      const page = read(String(await bytesOf(reply)));
      if (!page) throw new RegistryFault('unsupported', 'the reply is not a list');
      pages.push(page);
      const next = nextPage(reply.header('link'));
      if (next === undefined) return pages.flat();
      target = targetOf(reply, next);
    }
    throw new RegistryFault('other', 'the pages of the list go round in a circle');
  }

  /** Reads a HEAD before a push. Quay answers 401 for a repository that does not exist yet. */
  async #exists(reply: Reply): Promise<boolean> {
    const isAbsent = reply.status === 404 || (reply.status === 401 && !this.endpoint.wantsPassword);
    if (!isAbsent && !isSuccess(reply)) throw await this.endpoint.faultIn(reply, this.path);
    await remarksOf(reply);
    return !isAbsent;
  }

  /** A call that must succeed, and whose body says nothing. */
  async #do(asked: Asked): Promise<Reply> {
    const reply = await this.#open(asked);
    await remarksOf(reply);
    return reply;
  }

  async #open(asked: Asked): Promise<Reply> {
    const reply = await this.#call(asked);
    if (isSuccess(reply)) return reply;
    throw await this.endpoint.faultIn(reply, this.path);
  }

  #call(asked: Asked): Promise<Reply> {
    return this.endpoint.call({ ...asked, path: this.path, signal: this.signal });
  }
}
