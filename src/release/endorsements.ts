import pLimit from 'p-limit';
import { Attacher } from '../attest/attach.js';
import type { Document } from '../attest/document.js';
import type { Signable, Signer } from '../attest/signer.js';
import type { Manifest } from '../oci/manifest.js';
import type { Image, Unit } from '../plan/model.js';
import type { AttestationReport, SignatureReport } from '../report/report.js';
import type { ReportBuilder } from '../report/report-builder.js';
import { allOf } from '../state/once.js';
import type { UploadSetting } from './upload.js';

/** An image that its repositories have by digest. */
export interface Uploaded {
  readonly image: Image;
  readonly repositories: readonly string[];
  /** What its tags are to name: the list, or the image of its only platform. */
  readonly manifest: Manifest;
  readonly platforms: ReadonlyMap<Unit, Manifest>;
}

/** The attestations and signatures of a release. */
export class Endorsements {
  readonly #attacher: Attacher;
  readonly #documents = new Map<Unit, readonly Document[]>();
  /** Two images may have one digest, and so one tag for their signatures. */
  readonly #turns = new Map<string, ReturnType<typeof pLimit>>();

  constructor(
    { client, transfers }: Pick<UploadSetting, 'client' | 'transfers'>,
    private readonly signers: ReadonlyMap<Image, Signer>,
    private readonly report: ReportBuilder,
  ) {
    this.#attacher = new Attacher(client, transfers);
  }

  get attaches(): boolean {
    return [...this.#documents.values()].some((documents) => documents.length > 0);
  }

  get signs(): boolean {
    return this.signers.size > 0;
  }

  /** Takes a unit's documents. One that only an output asks for is not published. */
  add(unit: Unit, documents: readonly Document[]): void {
    const published = documents.filter(({ type }) => unit.image.options[type]);
    this.#documents.set(unit, published);
  }

  async attach({ image, repositories, platforms }: Uploaded): Promise<void> {
    const attaching = repositories.flatMap((repository) =>
      [...platforms].flatMap(([unit, manifest]) =>
        this.#documentsOf(unit).map(
          async (document): Promise<AttestationReport> => ({
            type: document.type,
            platform: unit.platform,
            subject: `${repository}@${manifest.digest}`,
            ...(await this.#attacher.attach(repository, manifest, document)),
          }),
        ),
      ),
    );
    if (attaching.length > 0) this.report.endorsed(image, { attestations: await allOf(attaching) });
  }

  async sign(uploaded: Uploaded): Promise<void> {
    const { image, repositories } = uploaded;
    const signer = this.signers.get(image);
    if (!signer) return;
    const signables = this.#signablesOf(uploaded);
    const signing = repositories.map(async (repository): Promise<SignatureReport[]> => {
      const inTurn = this.#turns.get(repository) ?? pLimit(1);
      this.#turns.set(repository, inTurn);
      const fresh = await inTurn(() => signer.sign(repository, signables));
      return signables.map(({ digest, documents }) => ({
        subject: `${repository}@${digest}`,
        signer: signer.identity.name,
        attestations: [...new Set(documents.map(({ type }) => type))],
        isNew: fresh.has(digest),
      }));
    });
    this.report.endorsed(image, { signatures: (await allOf(signing)).flat() });
  }

  /** A cluster verifies what the tag names, so a list gets the attestations of all its images. */
  #signablesOf({ manifest, platforms }: Uploaded): Signable[] {
    const images = [...platforms].map(([unit, { digest }]) => ({
      digest,
      documents: this.#documentsOf(unit),
    }));
    if (images.length === 1) return images;
    const documents = images.flatMap((one) => one.documents);
    return [{ digest: manifest.digest, documents }, ...images];
  }

  #documentsOf(unit: Unit): readonly Document[] {
    return this.#documents.get(unit) ?? [];
  }
}
