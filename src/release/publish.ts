import type { Document } from '../attest/document.js';
import { CancelledError, messageOf, RegistryError } from '../errors/errors.js';
import type { PackedImage } from '../layers/manifests.js';
import { indexOf, type Manifest } from '../oci/manifest.js';
import type { Image, Unit } from '../plan/model.js';
import type { Happening, PublishingPhase } from '../report/events.js';
import type { ReportBuilder } from '../report/report-builder.js';
import { allOf } from '../state/once.js';
import type { Destination } from './destinations.js';
import type { Endorsements, Uploaded } from './endorsements.js';
import { type Staged, Uploader, type UploadSetting } from './upload.js';

export interface ReleaseSetting extends UploadSetting {
  readonly signal: AbortSignal;
  emit(happening: Happening): void;
}

/** Publishes the images of a run. No tag moves until everything is built, tested, uploaded and signed. */
export class Release {
  readonly #uploader: Uploader;
  readonly #repositories = new Map<Image, string[]>();
  readonly #staged = new Map<Unit, Promise<Staged>>();
  #access: Promise<unknown> | undefined;

  constructor(
    private readonly setting: ReleaseSetting,
    private readonly destinations: readonly Destination[],
    private readonly report: ReportBuilder,
    private readonly endorsements: Endorsements,
  ) {
    this.#uploader = new Uploader(setting);
    for (const { image, repository } of destinations) {
      this.#repositories.set(image, [
        ...new Set([...(this.#repositories.get(image) ?? []), repository]),
      ]);
    }
  }

  includes(image: Image): boolean {
    return this.#repositories.has(image);
  }

  /** Asks each repository whether it would take an upload. A run with nothing to build never asks. */
  async checkAccess(): Promise<void> {
    const repositories = new Set(this.destinations.map(({ repository }) => repository));
    this.#access ??= allOf([...repositories].map((one) => this.setting.client.checkPush(one)));
    await this.#access;
  }

  /** Starts to upload the blobs of a unit that has passed its tests, while others still build. */
  stage(unit: Unit, packed: PackedImage, documents: readonly Document[]): void {
    const repositories = this.#repositories.get(unit.image);
    if (!repositories) return;
    this.endorsements.add(unit, documents);
    const staging = this.#uploader.stage(unit.image, packed, repositories);
    staging.catch(() => {});
    this.#staged.set(unit, staging);
  }

  /** For when nothing builds any more. Resolves once no upload runs either. */
  async settle(): Promise<void> {
    const tags = this.destinations.length;
    if (tags > 0 && this.report.isAllDone)
      this.setting.emit({ type: 'publishing', phase: 'uploading', tags });
    await Promise.allSettled(this.#staged.values());
  }

  async publish(): Promise<void> {
    const uploaded = await this.#beforeTags().catch((error: unknown) => {
      throw error instanceof RegistryError
        ? new RegistryError(`${error.message}; no tag has moved`, error.hint)
        : error;
    });
    this.#begin('tagging');
    await this.#moveTags(new Map(uploaded.map(({ image, manifest }) => [image, manifest])));
  }

  /** All of this goes by digest, so a failure leaves every tag as it was. */
  async #beforeTags(): Promise<Uploaded[]> {
    const { endorsements } = this;
    const uploaded = await allOf([...this.#repositories].map((one) => this.#upload(...one)));
    if (endorsements.attaches) this.#begin('attesting');
    await allOf(uploaded.map((one) => endorsements.attach(one)));
    if (endorsements.signs) this.#begin('signing');
    await allOf(uploaded.map((one) => endorsements.sign(one)));
    return uploaded;
  }

  #begin(phase: PublishingPhase): void {
    if (this.setting.signal.aborted) throw new CancelledError();
    this.setting.emit({ type: 'publishing', phase, tags: this.destinations.length });
  }

  async #upload(image: Image, repositories: readonly string[]): Promise<Uploaded> {
    const platforms = await allOf(
      this.report.unitsOf(image).map(async (unit) => {
        const staged = await this.#staged.get(unit);
        if (!staged) throw new Error(`${image.name} is published before it is built`);
        await this.#uploader.putManifest(staged.manifest, repositories);
        this.report.uploaded(unit, staged);
        return [unit, staged.manifest] as const;
      }),
    );
    const [first, second] = platforms;
    const uploaded = { image, repositories, platforms: new Map(platforms) };
    if (first && !second) return { ...uploaded, manifest: first[1] };
    const list = indexOf(platforms.map(([unit, manifest]) => [unit.platform, manifest]));
    await this.#uploader.putManifest(list, repositories);
    return { ...uploaded, manifest: list };
  }

  async #moveTags(manifests: ReadonlyMap<Image, Manifest>): Promise<void> {
    const { destinations } = this;
    // Deaf to Ctrl-C: this takes a moment, and stopping halfway would leave half a release.
    const client = this.setting.client.withoutSignal();
    const outcomes = await Promise.allSettled(
      destinations.map(async ({ image, tag, name }) => {
        const manifest = manifests.get(image) as Manifest;
        // Some registries refuse to write a tag twice, even with the same digest.
        if ((await client.digestOf(name)) !== manifest.digest)
          await client.putManifest(name, manifest);
        this.report.pushed(image, tag, manifest.digest);
      }),
    );
    const failure = outcomes.find((outcome) => outcome.status === 'rejected');
    if (!failure) return;
    const tagsThat = (status: string): string =>
      destinations
        .flatMap(({ tag }, at) => (outcomes[at]?.status === status ? tag : []))
        .join(', ') || 'none';
    throw new RegistryError(
      `${messageOf(failure.reason)}\n  moved: ${tagsThat('fulfilled')}\n  not moved: ${tagsThat('rejected')}`,
      'run it again to move the rest; nothing is built or uploaded twice',
    );
  }
}
