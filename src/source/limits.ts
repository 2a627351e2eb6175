/** Bounds on input, far above real use. docs/limits.md lists them. */
export const limits = {
  fileBytes: 8 * 1024 * 1024,
  yamlDepth: 64,
  /** Values in one YAML file, once its aliases are expanded. */
  yamlValues: 2_000_000,
  /** Characters in one YAML file, once its aliases are expanded. */
  yamlCharacters: 64 * 1024 * 1024,
  includeDepth: 16,
  nestedBuildDepth: 16,
  /** Nested builds of one image, at every depth together. */
  nestedBuilds: 256,
  /** Combinations of one image's matrix, before `exclude`. */
  matrixCells: 4096,
  /** Images in one plan, with matrix cells and nested builds. */
  images: 50_000,
  /** How deeply variables may refer to variables. */
  variableDepth: 64,
  /** Characters in one value, once its variables are expanded. */
  valueLength: 1024 * 1024,
  /** Characters that variables add to all of a pipeline's values together. */
  expandedCharacters: 64 * 1024 * 1024,
  /** Stages of one build file. */
  stages: 1000,
  /** Characters in a glob, or in a value that is matched against one. */
  pathLength: 4096,
  /** The size of one archive of an ADD, once it is decompressed. */
  unpackedBytes: 64 * 1024 ** 3,
} as const;
