// SLSA provenance v1. All of it comes from the image's build record, and none from this run.
import type { Platform } from '../dockerfile/platform.js';
import type { BuildRecord, Material } from '../layers/build-record.js';
import { digestSet } from './document.js';

/** docs/attestations.md describes the parameters of this build type. */
const buildType = 'urn:zpipe:build:v1';

/** Without a record, it says only that zpipe built the image for this platform. */
export function provenanceOf(record: BuildRecord | undefined, platform: Platform): string {
  if (!record) {
    return JSON.stringify({
      buildDefinition: { buildType, externalParameters: { platform } },
      runDetails: { builder: { id: 'urn:zpipe:builder:unknown' } },
    });
  }
  const { source, definition, materials, cachedLayers, startedOn, finishedOn } = record;
  const { shown, withheld = [] } = record.arguments ?? {};
  return JSON.stringify({
    buildDefinition: {
      buildType,
      externalParameters: {
        source,
        ...definition,
        platform,
        arguments: shown,
        withheldArguments: withheld.length > 0 ? withheld : undefined,
      },
      internalParameters: { cachedLayers },
      resolvedDependencies: [...sourceDependency(source), ...materials.map(dependencyOf)],
    },
    runDetails: {
      builder: { id: `urn:zpipe:builder:${record.builder}`, version: { zpipe: record.zpipe } },
      metadata: { invocationId: record.invocation, startedOn, finishedOn },
    },
  });
}

/** A policy takes this entry to mean that the commit was built, so a dirty checkout has none. */
function sourceDependency(source: BuildRecord['source']): object[] {
  if (!source || source.dirty) return [];
  const { repository, commit } = source;
  const uri = repository && `git+${repository}`;
  return [{ name: 'source', uri, digest: { gitCommit: commit } }];
}

function dependencyOf({ kind, name, manifest, id }: Material): object {
  switch (kind) {
    case 'git':
      return { uri: `git+${name}`, digest: { gitCommit: id } };
    case 'url':
      return { uri: name, digest: id && digestSet(id) };
    case 'base':
    case 'parent': {
      const imageId = `sha256:${id}`;
      return {
        name,
        digest: digestSet(manifest ?? imageId),
        annotations: { role: kind, digestOf: manifest ? 'manifest' : 'config', imageId },
      };
    }
  }
}
