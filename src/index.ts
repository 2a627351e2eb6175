// The public API. Whatever is exported here keeps working in every later release.
export type { Diagnostic } from './errors/diagnostic.js';
export {
  BuildError,
  CancelledError,
  type FailureDetails,
  InputError,
  MachineError,
  RegistryError,
  ZpipeError,
} from './errors/errors.js';
export type { Location } from './errors/location.js';
export type { DiffOptions, ImageDiff } from './explain/diff.js';
export type { Inspection, InspectOptions } from './explain/inspect.js';
export type { WhySummary } from './explain/why.js';
export type { Change } from './history/changes.js';
export {
  BuildahExecutor,
  type BuildahOptions,
  type CallOptions,
  type CommandResult,
} from './library/buildah-executor.js';
export { Builder, type CopyOptions } from './library/builder.js';
export type {
  BuilderOptions,
  CommitOptions,
  RunCommandOptions,
} from './library/builder-options.js';
export type { Command, ContainerConfig } from './library/container-config.js';
export type { DebugOptions, RunImageControls, WatchControls } from './library/daily.js';
export { type BuiltImage, ImageBuilder } from './library/image-builder.js';
export {
  ImageStore,
  type PullOptions,
  type RegistryAccess,
  type StoreBuildOptions,
  type StoredImage,
} from './library/image-store.js';
export type { OptionName, OptionValues } from './library/option-names.js';
export {
  type ParsedDockerfile,
  type ParsedInstruction,
  type ParsedPipeline,
  type ParsedStage,
  type ParsedZImagefile,
  type ParseOptions,
  parseDockerfile,
  parsePipeline,
  parseZImagefile,
} from './library/parse.js';
export { PipelineExecutor, type PipelineResult } from './library/pipeline-executor.js';
export type { RunControls } from './library/running.js';
export type { LockedBase, LockOptions, LockSummary } from './lock/lock.js';
export { type Check, checkMachine } from './machine/doctor.js';
export { type Pruned, type PruneOptions, prune } from './machine/prune.js';
export type { PrunedRegistry, PruneRegistryOptions } from './machine/prune-registry.js';
export type { ConfigSummary } from './plan/provenance.js';
export type { PlanSummary } from './plan/summary.js';
export type { PlanOptions } from './planning/planning.js';
export type { BuildEvent } from './report/events.js';
export type {
  AttestationReport,
  Failure,
  ImageReport,
  ImageStatus,
  Report,
  SignatureReport,
} from './report/report.js';
export type { WatchEvent } from './watch/watch.js';
