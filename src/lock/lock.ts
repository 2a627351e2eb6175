// `zpipe lock`. One file serves every profile and every `--set`, and a plan shows only one of
// them, so a base that this plan does not use stays unless `prune` is set.
import { existsSync, realpathSync, renameSync, writeFileSync } from 'node:fs';
import pLimit from 'p-limit';
import { parseReference } from '../dockerfile/reference.js';
import type { Diagnostic } from '../errors/diagnostic.js';
import { inputError, MachineError, messageOf, systemCode } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { suggest } from '../errors/suggest.js';
import type { Lock, Plan } from '../plan/model.js';
import { withDependants } from '../plan/select.js';
import { RegistryClient } from '../registry/client.js';
import { limits } from '../source/limits.js';
import { allOf } from '../state/once.js';
import { removeQuietly } from '../state/state.js';
import { notLockable } from './coverage.js';
import { lockFileOf } from './file.js';
import { printLock } from './format.js';
import { lockName, pinsItself, type Use, usesOf } from './names.js';
import { digestFor, type Pin, pinIn, platformsIn, printPin } from './pins.js';
import { Resolver } from './resolver.js';

export interface LockOptions {
  /** Moves every base, or the named ones, to what its tag names now. */
  readonly update?: boolean | string | readonly string[] | undefined;
  /** Only tells what `update` would do, and writes nothing. */
  readonly check?: boolean | undefined;
  /** Removes the bases that these variables and profiles do not use. */
  readonly prune?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** What `zpipe lock --json` prints. */
export interface LockSummary {
  readonly file: string;
  /** False where `check` found a base that the lock lacks, or a newer one. */
  readonly ok: boolean;
  readonly written: boolean;
  readonly bases: Readonly<Record<string, LockedBase>>;
  /** The images that a moved base has built again, those on top of them included. */
  readonly rebuilds: readonly string[];
  readonly warnings: readonly Diagnostic[];
}

export interface LockedBase {
  /** With `check`, what an update would do. */
  readonly status: 'added' | 'moved' | 'kept' | 'removed';
  readonly repository: string;
  readonly digest: string;
  /** For `moved`, the digest that it had. */
  readonly previous?: string;
  /** The images that name it. Empty for a base of another profile, or one that is no longer used. */
  readonly images: readonly string[];
}

interface LockRequest extends LockOptions {
  readonly env: NodeJS.ProcessEnv;
  /** Whether the plan is less than the whole pipeline. */
  readonly isNarrowed: boolean;
}

interface Outcome {
  readonly name: string;
  readonly status: LockedBase['status'];
  readonly pin: Pin;
  readonly earlier: Pin | undefined;
  readonly uses: readonly Use[];
}

export async function lockBases(plan: Plan, request: LockRequest): Promise<LockSummary> {
  const { env, signal, check = false, prune = false, isNarrowed } = request;
  if (prune && (isNarrowed || check))
    throw inputError('--prune goes with neither --only nor --check');
  const old = plan.lock ?? { bases: new Map(), documents: new Map(), packed: new Map() };
  const all = plan.units.flatMap((unit) => usesOf(unit, plan));
  const used = new Map<string, Use[]>();
  for (const use of all) if (use.name) used.set(use.name, [...(used.get(use.name) ?? []), use]);
  const names = [...new Set([...used.keys(), ...old.bases.keys()])].sort();
  const moving = namesToMove(isNarrowed ? [...used.keys()] : names, request);
  const unlockable = all.filter(({ name, written }) => !name && !pinsItself(written));
  const documents = new Map(old.documents);
  const client = new RegistryClient(plan.registries, env, signal);
  const resolver = new Resolver(client, env, documents);

  const settle = async (name: string): Promise<Outcome[]> => {
    const [earlier, uses = []] = [pinIn(old, name), used.get(name)];
    if (earlier && prune && uses.length === 0)
      return [{ name, status: 'removed', pin: earlier, earlier, uses }];
    if (!earlier && (await resolver.isBuiltHere(name))) {
      unlockable.push(...uses);
      return [];
    }
    const stays = earlier && (!moving.has(name) || pinsItself(name));
    const pin = stays ? earlier : await resolver.newest(name, earlier, uses);
    await resolver.complete(pin, uses, earlier ? platformsIn(old.documents, earlier) : []);
    const status = !earlier ? 'added' : earlier.digest === pin.digest ? 'kept' : 'moved';
    return [{ name, status, pin, earlier, uses }];
  };
  const inTurn = pLimit(8);
  const settling = allOf(names.map((name) => inTurn(() => settle(name))));
  const outcomes = (await settling.finally(() => client.close())).flat();

  const kept = outcomes.filter(({ status }) => status !== 'removed');
  const bases = new Map(kept.map(({ name, pin }) => [name, printPin(pin)]));
  const lock = { bases, documents, packed: old.packed };
  const file = lockFileOf(plan.pipeline);
  const text = printLock(lock);
  const written = !check && (!plan.lock || text !== printLock(plan.lock));
  if (written) write(file, text);
  const isCurrent = outcomes.every(({ name, status }) => status === 'kept' || pinsItself(name));
  return {
    file: shortPath(file),
    ok: !check || (isCurrent && plan.lock !== undefined),
    written,
    bases: Object.fromEntries(outcomes.map((outcome) => [outcome.name, described(outcome)])),
    rebuilds: rebuildsOf(plan, lock, outcomes),
    warnings: [...new Map(unlockable.map((use) => [use.written, use])).values()].map(notLockable),
  };
}

/** A name without a tag stands for all the tags of its repository, with or without the registry. */
function namesToMove(names: readonly string[], { update, check }: LockOptions): Set<string> {
  if (update === undefined || typeof update === 'boolean')
    return new Set(update || check ? names : []);
  const moving = [update].flat().flatMap((given) => {
    const { tag, digest } = parseReference(given);
    const spelled = (name: string): string => (tag || digest ? name : name.replace(/:[^:]*$/, ''));
    const wanted = spelled(lockName(given) ?? given);
    const exact = names.filter((name) => spelled(name) === wanted);
    const ending = names.filter((name) => spelled(name).endsWith(`/${wanted}`));
    if (exact.length + ending.length > 0) return exact.length > 0 ? exact : ending;
    const hint = suggest(given, names) ?? '`zpipe lock` lists the bases';
    throw inputError(`there is no base ${quoted(given)}`, undefined, hint);
  });
  return new Set(moving);
}

function described({ status, pin, earlier, uses }: Outcome): LockedBase {
  const images = [...new Set(uses.map(({ unit }) => unit.image.name))];
  return {
    status,
    ...pin,
    ...(status === 'moved' && earlier && { previous: earlier.digest }),
    images,
  };
}

/** A list may have moved only for platforms that nobody builds. */
function rebuildsOf(plan: Plan, { documents }: Lock, outcomes: readonly Outcome[]): string[] {
  const reached = outcomes.flatMap(({ pin, earlier = pin, uses }) =>
    uses.filter(
      ({ platform }) =>
        digestFor(documents, pin, platform) !== digestFor(documents, earlier, platform),
    ),
  );
  const units = withDependants(
    plan,
    reached.map(({ unit }) => unit),
  );
  return [...new Set(units.map(({ image }) => image.name))];
}

/** A reader sees the old file or the new one, and a link to a shared lock stays a link. */
function write(file: string, text: string): void {
  const name = quoted(shortPath(file));
  if (text.length > limits.fileBytes) {
    const message = `${name} would be larger than the limit of ${limits.fileBytes / 2 ** 20} MiB`;
    throw inputError(message, undefined, 'remove unused bases with --prune, or split the pipeline');
  }
  const target = existsSync(file) ? realpathSync(file) : file;
  const draft = `${target}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, text);
    renameSync(draft, target);
  } catch (error) {
    removeQuietly(draft);
    throw new MachineError(`cannot write ${name}: ${systemCode(error) ?? messageOf(error)}`);
  }
}
