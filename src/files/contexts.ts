import { createHash } from 'node:crypto';
import { realpathSync, statSync } from 'node:fs';
import pLimit from 'p-limit';
import type { IgnoreRules } from '../dockerfile/ignore.js';
import type { State } from '../state/state.js';
import { Digests, type KnownDigests } from './digests.js';
import { select } from './select.js';
import { DiskNode } from './tree.js';

/** Paths in a folder that an instruction names. */
export interface Wanted {
  readonly folder: string;
  readonly sources: readonly string[];
  readonly rules: IgnoreRules;
}

/** What those paths held at one moment. */
export interface Reading extends Wanted {
  /** The hash of every path with its kind, mode, and content or link target. */
  readonly digest: string;
  readonly nodes: ReadonlyMap<string, DiskNode>;
  readonly root: DiskNode;
  /** Each path that is a hard link to an earlier one, with that one. */
  readonly hardLinks: readonly (readonly [string, string])[];
}

/** The folders that builds read. Each is walked once, however many images share it. */
export class Contexts {
  readonly #digests = new Map<string, Digests>();
  readonly #roots = new Map<string, { root: DiskNode; lookedMs: number }>();
  readonly #readings = new Map<string, Promise<Reading>>();
  /** One at a time, so that two selections never hash the same file side by side. */
  readonly #inTurn = pLimit(1);

  constructor(
    private readonly state: State,
    private readonly signal?: AbortSignal,
  ) {}

  read(wanted: Wanted): Promise<Reading> {
    const key = JSON.stringify([wanted.folder, wanted.sources, wanted.rules.text]);
    const reading =
      this.#readings.get(key) ??
      this.#inTurn(() => {
        const look = this.#roots.get(wanted.folder) ?? lookAt(wanted.folder);
        this.#roots.set(wanted.folder, look);
        return this.#read(wanted, look);
      });
    this.#readings.set(key, reading);
    return reading;
  }

  /**
   * Looks at the files again, and gives a text that stays the same only while they are left alone:
   * an edit that was undone changes it too. Undefined if they no longer hold what was read.
   */
  async witness(reading: Reading): Promise<string | undefined> {
    const now = await this.#inTurn(() => this.#read(reading, lookAt(reading.folder)));
    if (now.digest !== reading.digest) return undefined;
    const hash = createHash('sha256');
    for (const node of now.nodes.values()) hash.update(`${node.stamp}\n`);
    return hash.digest('hex');
  }

  /** Has every folder walked anew, after zpipe itself wrote files. */
  forget(): void {
    this.#roots.clear();
    this.#readings.clear();
  }

  save(): void {
    for (const digests of this.#digests.values()) digests.save();
  }

  async #read(wanted: Wanted, look: { root: DiskNode; lookedMs: number }): Promise<Reading> {
    const { folder, sources, rules } = wanted;
    const { nodes, isWider } = select(look.root, sources, rules);
    const digests =
      this.#digests.get(folder) ??
      new Digests(folder, this.state.shelf<KnownDigests>('files'), this.signal);
    this.#digests.set(folder, digests);
    await digests.fill(nodes.values(), look.lookedMs);
    const hash = createHash('sha256').update(isWider ? `${rules.text}\0` : '\0');
    for (const [at, node] of nodes) hash.update(`${at}\0${describe(at, node)}\0`);
    const digest = hash.digest('hex');
    return { folder, sources, rules, nodes, root: look.root, digest, hardLinks: linksIn(nodes) };
  }
}

function linksIn(nodes: ReadonlyMap<string, DiskNode>): [string, string][] {
  const firstNames = new Map<string, string>();
  const links: [string, string][] = [];
  for (const [at, { linkGroup }] of nodes) {
    if (linkGroup === undefined) continue;
    const first = firstNames.get(linkGroup);
    if (first === undefined) firstNames.set(linkGroup, at);
    else links.push([at, first]);
  }
  return links;
}

function lookAt(folder: string): { root: DiskNode; lookedMs: number } {
  const lookedMs = Date.now();
  return { root: new DiskNode(realpathSync(folder), statSync(folder)), lookedMs };
}

/** All of a node that can reach an image. The root's own mode cannot, and differs by checkout. */
export function describe(at: string, node: DiskNode): string {
  if (node.kind === 'link') return `link ${node.linkTarget}`;
  return at === '' ? 'folder' : `${node.kind} ${node.mode.toString(8)} ${node.digest ?? ''}`;
}
