import { isDeepStrictEqual } from 'node:util';
import type { Signing } from '../config/signing.js';
import type { Digest } from '../oci/digest.js';
import type { RegistryClient } from '../registry/client.js';
import { allOf } from '../state/once.js';
import type { Cosign, Terms } from './cosign.js';
import { type Document, predicateTypes } from './document.js';
import type { Identity } from './identity.js';
import { forms, plainSignature, type Signature, Signatures } from './signatures.js';

/** An image or a list in a registry, with the documents to sign as attestations of it. */
export interface Signable {
  readonly digest: Digest;
  readonly documents: readonly Document[];
}

/** Signs with one key or identity, and only what does not have its signature yet. */
export class Signer {
  constructor(
    private readonly cosign: Cosign,
    private readonly client: RegistryClient,
    private readonly signing: Signing,
    readonly identity: Identity,
  ) {}

  /** Gives the digests that got a new signature. Calls for one repository must take turns. */
  async sign(repository: string, signables: readonly Signable[]): Promise<Set<Digest>> {
    const signing = forms.map((form) =>
      this.#signInForm(signables, { repository, signing: this.signing, form }),
    );
    return new Set((await allOf(signing)).flat());
  }

  async #signInForm(signables: readonly Signable[], terms: Terms): Promise<Digest[]> {
    const wanting = await allOf(
      signables.map(async ({ digest, documents }) => {
        const own = await this.#ownSignatures(digest, terms);
        const isSigned = own.some(({ predicateType }) => predicateType === plainSignature);
        return { digest, isSigned, documents: unsigned(documents, own) };
      }),
    );
    const digests = wanting.filter(({ isSigned }) => !isSigned).map(({ digest }) => digest);
    if (digests.length > 0) await this.cosign.sign(digests, terms);
    await allOf(
      wanting.map(async ({ digest, documents }) => {
        // All of them rewrite one tag, so two at once would lose a signature.
        for (const document of documents) await this.cosign.attest(digest, document, terms);
      }),
    );
    return wanting.flatMap(({ digest, isSigned, documents }) =>
      isSigned && documents.length === 0 ? [] : digest,
    );
  }

  async #ownSignatures(digest: Digest, { repository, form }: Terms): Promise<Signature[]> {
    const all = await new Signatures(this.client, repository, digest).inForm(form);
    return all.filter((one) => (one.isLogged || !this.signing.log) && this.identity.hasMade(one));
  }
}

/**
 * A list has a document of each type for each platform. A full set stays, even if it is that of
 * another machine, which made the same images at another time.
 */
function unsigned(documents: readonly Document[], own: readonly Signature[]): Document[] {
  return documents.filter(({ type, predicate }) => {
    const signed = own.filter(({ predicateType }) => predicateType === predicateTypes[type]);
    const distinct = new Set(signed.map((one) => JSON.stringify(one.predicate)));
    if (distinct.size >= documents.filter((one) => one.type === type).length) return false;
    return !signed.some((one) => isDeepStrictEqual(one.predicate, JSON.parse(predicate)));
  });
}
