import type { Transfers } from '../layers/transfers.js';
import { bare, describe, type Manifest, manifestOf, mediaTypes } from '../oci/manifest.js';
import type { RegistryClient } from '../registry/client.js';
import { attach, referrersOf } from '../registry/referrers.js';
import { allOf, Once } from '../state/once.js';
import { type Document, type DocumentType, predicateTypes, textOf } from './document.js';

const artifactTypes: Readonly<Record<DocumentType, string>> = {
  provenance: 'application/vnd.in-toto+json',
  sbom: 'application/spdx+json',
};

/** Tells zpipe's documents from those that other programs attach. */
const marker = 'dev.zpipe.attestation';

const emptyConfig = Buffer.from('{}');

export interface Attached {
  /** Of the referrer's manifest. */
  readonly digest: string;
  readonly isNew: boolean;
}

/** Attaches documents to images as referrers, which leaves the digests of the images as they are. */
export class Attacher {
  readonly #attached = new Once<string, Attached>();

  constructor(
    private readonly client: RegistryClient,
    private readonly transfers: Transfers,
  ) {}

  /**
   * An image keeps the first document of each type. Another machine may have made the very same
   * image, and what it said of it is no less true.
   */
  attach(repository: string, image: Manifest, document: Document): Promise<Attached> {
    return this.#attached.run(`${repository}@${image.digest} ${document.type}`, async () => {
      const referrers = await referrersOf(this.client, repository, image.digest);
      const earlier = referrers.find(({ annotations }) => annotations?.[marker] === document.type);
      // The fallback tag may still list a manifest that the registry has cleaned away.
      if (earlier && (await this.client.digestOf(`${repository}@${earlier.digest}`)))
        return { digest: earlier.digest, isNew: false };
      return { digest: await this.#push(repository, image, document), isNew: true };
    });
  }

  async #push(repository: string, image: Manifest, document: Document): Promise<string> {
    const { type } = document;
    const content = Buffer.from(textOf(document, { name: repository, digest: image.digest }));
    const config = describe(emptyConfig, 'application/vnd.oci.empty.v1+json');
    const layer = describe(content, artifactTypes[type]);
    await allOf([
      this.transfers.uploadBytes(repository, config, emptyConfig),
      this.transfers.uploadBytes(repository, layer, content),
    ]);
    const manifest = manifestOf({
      mediaType: mediaTypes.oci.manifest,
      artifactType: artifactTypes[type],
      config,
      layers: [{ ...layer, annotations: { 'org.opencontainers.image.title': `${type}.json` } }],
      subject: bare(image),
      annotations: { [marker]: type, 'in-toto.io/predicate-type': predicateTypes[type] },
    });
    await attach(this.client, repository, manifest);
    return manifest.digest;
  }
}
