import { quoted } from '../errors/printable.js';
import type { Job } from '../execute/tools.js';
import type { Analysed } from '../history/facts.js';
import type { BuildRecord } from '../layers/build-record.js';
import type { PackedImage } from '../layers/manifests.js';
import type { Image } from '../plan/model.js';
import { publicArguments, usedArguments } from '../solve/public-arguments.js';
import { hashOf } from '../state/hash.js';
import { asksFor, type Document } from './document.js';
import { provenanceOf } from './provenance.js';
import { type SbomSetting, Sboms } from './sboms.js';

interface DocumentSetting extends SbomSetting {
  warn(message: string, hint?: string): void;
}

/** Makes the documents that each image asks for. */
export class Documents {
  readonly #sboms: Sboms;

  constructor(private readonly setting: DocumentSetting) {
    this.#sboms = new Sboms(setting);
  }

  async of(packed: PackedImage, analysed: Analysed, job: Job): Promise<Document[]> {
    const { image, platform } = job.unit;
    const documents: Document[] = [];
    if (asksFor(image, 'provenance')) {
      const predicate = provenanceOf(this.#recordOf(image, packed, analysed), platform);
      documents.push({ type: 'provenance', predicate });
    }
    if (asksFor(image, 'sbom'))
      documents.push({ type: 'sbom', predicate: await this.#sboms.of(packed.image, job) });
    return documents;
  }

  /** An image that was built without provenance has only the hash of its arguments on record. */
  #recordOf(image: Image, { record }: PackedImage, analysed: Analysed): BuildRecord | undefined {
    if (!record) {
      this.setting.warn(
        `the provenance of ${quoted(image.name)} names no source: an earlier zpipe built it, and kept no record`,
        'build it once with --no-cache',
      );
      return undefined;
    }
    const used = usedArguments(image, analysed);
    if (record.arguments || record.argumentsHash !== hashOf(used)) return record;
    return { ...record, arguments: publicArguments(used, image.options, this.setting.env) };
  }
}
