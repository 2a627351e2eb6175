// Reads the signatures that an image already has. cosign's SIGNATURE_SPEC and BUNDLE_SPEC say how.
import * as z from 'zod';
import { type Digest, hexOf } from '../oci/digest.js';
import { type Descriptor, parseJson } from '../oci/manifest.js';
import type { RegistryClient } from '../registry/client.js';
import { isFault } from '../registry/fault.js';
import { referrersOf } from '../registry/referrers.js';
import { allOf } from '../state/once.js';
import type { Signed } from './identity.js';

/** `bundle` is a referrer. `tag` is the older `.sig` or `.att` tag, which podman and CRI-O read. */
export const forms = ['bundle', 'tag'] as const;
export type Form = (typeof forms)[number];

/** The type of a plain signature, which says nothing about the image. */
export const plainSignature = 'https://sigstore.dev/cosign/sign/v1';

export interface Signature extends Signed {
  readonly predicateType: string;
  readonly predicate: unknown;
  readonly isLogged: boolean;
}

type Material = Pick<Signature, 'certificate' | 'isLogged'>;

const envelopeSchema = z.object({
  payloadType: z.string(),
  payload: z.string(),
  signatures: z.array(z.object({ sig: z.string() })),
});

const bundleSchema = z.object({
  verificationMaterial: z.object({
    certificate: z.object({ rawBytes: z.string() }).optional(),
    tlogEntries: z.array(z.unknown()).optional(),
  }),
  dsseEnvelope: envelopeSchema,
});

const statementSchema = z.object({
  subject: z.array(z.object({ digest: z.object({ sha256: z.string().optional() }) })),
  predicateType: z.string(),
  predicate: z.unknown().optional(),
});

const claimSchema = z.object({
  critical: z.object({
    identity: z.object({ 'docker-reference': z.string() }),
    image: z.object({ 'docker-manifest-digest': z.string() }),
  }),
});

/** The signatures and signed attestations of one manifest, whoever made them. */
export class Signatures {
  constructor(
    private readonly client: RegistryClient,
    private readonly repository: string,
    private readonly digest: Digest,
  ) {}

  async inForm(form: Form): Promise<Signature[]> {
    const parts = form === 'bundle' ? [this.#bundles()] : [this.#sigTag(), this.#attTag()];
    return (await allOf(parts)).flat();
  }

  /** In a fallback tag, cosign lists its bundles without their type, so each manifest is read. */
  async #bundles(): Promise<Signature[]> {
    const { client, repository } = this;
    const referrers = await referrersOf(client, repository, this.digest);
    const manifests = await allOf(
      referrers.map(({ digest }) => client.manifest(`${repository}@${digest}`)),
    );
    const layers = manifests
      .flatMap((manifest) => manifest?.layers ?? [])
      .filter(({ mediaType }) => mediaType.startsWith('application/vnd.dev.sigstore.bundle'));
    return this.#inLayers(layers, (bytes) => {
      const bundle = parseJson(bundleSchema, bytes.toString());
      if (!bundle) return [];
      const { certificate, tlogEntries = [] } = bundle.verificationMaterial;
      return this.#inEnvelope(bundle.dsseEnvelope, {
        certificate: certificate && Buffer.from(certificate.rawBytes, 'base64'),
        isLogged: tlogEntries.length > 0,
      });
    });
  }

  async #sigTag(): Promise<Signature[]> {
    return this.#inLayers(await this.#layersOfTag('sig'), (message, layer) => {
      const claim = parseJson(claimSchema, message.toString())?.critical;
      const written = layer.annotations?.['dev.cosignproject.cosign/signature'];
      if (!written || claim?.image['docker-manifest-digest'] !== this.digest) return [];
      // podman refuses a signature that was copied here from another repository.
      const named = claim.identity['docker-reference'].replace(/^index\.(?=docker\.io\/)/, '');
      if (named.replace(/@.*/, '') !== this.repository) return [];
      const signed = { message, signature: Buffer.from(written, 'base64') };
      return [{ ...signed, ...materialOf(layer), predicateType: plainSignature, predicate: {} }];
    });
  }

  async #attTag(): Promise<Signature[]> {
    return this.#inLayers(await this.#layersOfTag('att'), (bytes, layer) => {
      const envelope = parseJson(envelopeSchema, bytes.toString());
      return envelope ? this.#inEnvelope(envelope, materialOf(layer)) : [];
    });
  }

  async #layersOfTag(ending: 'sig' | 'att'): Promise<readonly Descriptor[]> {
    const name = `${this.repository}:sha256-${hexOf(this.digest)}.${ending}`;
    return (await this.client.manifest(name))?.layers ?? [];
  }

  /** A signature whose blob is gone counts as none. */
  async #inLayers(
    layers: readonly Descriptor[],
    read: (bytes: Buffer, layer: Descriptor) => Signature[],
  ): Promise<Signature[]> {
    const reading = layers.map(async (layer) => {
      try {
        return read(await this.client.readBlob(this.repository, layer), layer);
      } catch (error) {
        if (isFault(error, 'absent', 'damaged')) return [];
        throw error;
      }
    });
    return (await allOf(reading)).flat();
  }

  #inEnvelope(envelope: z.output<typeof envelopeSchema>, material: Material): Signature[] {
    const { payloadType: type, signatures } = envelope;
    const payload = Buffer.from(envelope.payload, 'base64');
    const statement = parseJson(statementSchema, payload.toString());
    if (!statement?.subject.some(({ digest }) => digest.sha256 === hexOf(this.digest))) return [];
    const header = `DSSEv1 ${Buffer.byteLength(type)} ${type} ${payload.length} `;
    const message = Buffer.concat([Buffer.from(header), payload]);
    return signatures.map(({ sig }) => ({
      ...material,
      message,
      signature: Buffer.from(sig, 'base64'),
      predicateType: statement.predicateType,
      predicate: statement.predicate,
    }));
  }
}

function materialOf({ annotations = {} }: Descriptor): Material {
  return {
    certificate: annotations['dev.sigstore.cosign/certificate'],
    isLogged: 'dev.sigstore.cosign/bundle' in annotations,
  };
}
