import path from 'node:path';
import type { Dockerfile } from '../dockerfile/model.js';
import type { Diagnostic } from '../errors/diagnostic.js';
import type { Span } from '../errors/location.js';
import type { ImageEntry } from './documents.js';

/** Something in a repository that can become an image. Paths are absolute. */
export interface Finding {
  /** Names for it, the shortest first. */
  readonly names: readonly string[];
  readonly context: string;
  readonly file?: string | undefined;
  readonly dockerfile?: Dockerfile | undefined;
  readonly bases?: readonly Base[] | undefined;
  readonly runtime?: string | undefined;
  readonly main?: string | undefined;
  /** What a Compose, bake or Skaffold file says of it. Without this, it is a guess. */
  readonly declared?: { readonly in: string; readonly entry: ImageEntry };
  /** Why it would not build as it is. */
  readonly obstacle?: Diagnostic | undefined;
}

/** An image that a build file builds on or copies from. */
export interface Base {
  /** With its variables expanded. */
  readonly name: string;
  readonly span: Span;
  readonly isFrom: boolean;
  /** Whether a variable makes any of it but the tag. */
  readonly isVariable: boolean;
  readonly platform: string;
}

export function isInside(folder: string, outer: string): boolean {
  return path.relative(outer, folder).split(path.sep)[0] !== '..';
}
