import type { OciImage } from '../oci/image.js';
import { hashOf } from '../state/hash.js';
import type { Files, Keyed, Outsider, Place, RecipeKey, Scratch, StepBase } from './model.js';

/** Changes whenever the same key would otherwise stand for other files, or another image. */
export const keyVersion = 2;

export function recipeKey(...parts: readonly unknown[]): RecipeKey {
  return hashOf([keyVersion, ...parts]) as RecipeKey;
}

export const scratch: Scratch = {
  kind: 'scratch',
  key: recipeKey([]),
  shape: recipeKey([]),
  hasFreshPart: false,
};

/** Only an image's layers count here, so a new label on a parent reruns none of a child's steps. */
export function outsider(kind: Outsider['kind'], name: string, image: OciImage): Outsider {
  const key = recipeKey(image.layers);
  return { kind, name, image, key, shape: key, hasFreshPart: false };
}

export interface Ingredients {
  readonly on: Files;
  /** Plain data that holds all that the step is told. */
  readonly definition: unknown;
  readonly places: readonly Place[];
  readonly isFresh: boolean;
  /** Stands in for what cannot be known before it is fetched. */
  readonly salt: string;
}

export function keysOf(ingredients: Ingredients): Keyed & Pick<StepBase, 'own' | 'inputs'> {
  const { on, definition, places, isFresh, salt } = ingredients;
  const sources = places.flatMap((place) => (place.kind === 'image' ? place.files : []));
  const inputs = [...new Set([on, ...sources])];
  const own = hashOf([definition, places.map((place) => identityOf(place, salt))]);
  return {
    key: recipeKey(on.key, own, ...sources.map(({ key }) => key)),
    shape: hashOf([on.shape, own]),
    hasFreshPart: isFresh || inputs.some(({ hasFreshPart }) => hasFreshPart),
    own,
    inputs,
  };
}

/** Whether a place may change unseen. */
export function isVolatile(place: Place): boolean {
  return place.kind === 'archive' || (place.kind === 'url' && place.checksum === undefined);
}

function identityOf(place: Place, salt: string): unknown {
  switch (place.kind) {
    case 'folder':
      return [place.kind, place.reading.digest, place.reading.hardLinks];
    case 'image':
      return place.kind;
    case 'git':
    case 'text':
      return place;
    case 'archive':
    case 'url':
      return [place, isVolatile(place) ? salt : ''];
  }
}
