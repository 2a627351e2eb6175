import type { Image } from '../plan/model.js';

export const documentTypes = ['provenance', 'sbom'] as const;
export type DocumentType = (typeof documentTypes)[number];

export const predicateTypes: Readonly<Record<DocumentType, string>> = {
  provenance: 'https://slsa.dev/provenance/v1',
  sbom: 'https://spdx.dev/Document',
};

/** What is said about one platform's image. */
export interface Document {
  readonly type: DocumentType;
  /** JSON: SLSA's predicate, or the SPDX document. */
  readonly predicate: string;
}

/** What a document is about. */
export interface Subject {
  readonly name: string;
  readonly digest: string;
}

/** Whether an image asks for a document, to attach it or to write it to a file. */
export function asksFor({ options }: Image, type: DocumentType): boolean {
  return options[type] || options.output.some((output) => output.type === type);
}

/** A document as a file. Scanners read SPDX as it is, and provenance needs an in-toto statement. */
export function textOf({ type, predicate }: Document, { name, digest }: Subject): string {
  if (type === 'sbom') return predicate;
  const statement = {
    _type: 'https://in-toto.io/Statement/v1',
    subject: [{ name, digest: digestSet(digest) }],
    predicateType: predicateTypes[type],
    predicate: JSON.parse(predicate),
  };
  return `${JSON.stringify(statement, undefined, 2)}\n`;
}

/** `ALGORITHM:HEX` as in-toto writes it. */
export function digestSet(digest: string): Record<string, string> {
  const colon = digest.indexOf(':');
  return { [digest.slice(0, colon)]: digest.slice(colon + 1) };
}
