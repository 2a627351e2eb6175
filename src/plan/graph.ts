import { Graph } from '@dagrejs/graphlib';
import type { Platform } from '../dockerfile/platform.js';
import type { Span } from '../errors/location.js';
import type { Problems } from '../errors/problems.js';
import type { Edge } from './dependencies.js';
import type { Draft, Image, Unit } from './model.js';

/** Every unit, wave by wave and in the file's order within a wave. */
export function unitsOf(
  drafts: readonly Draft[],
  edges: ReadonlyMap<string, readonly Edge[]>,
  problems: Problems,
): Unit[] {
  const waves = wavesOf(graphOf(edges), problems);
  const waveOf = ({ name }: Draft): number => waves.get(name) ?? 0;
  const key = (name: string, platform: Platform): string => `${platform} ${name}`;
  const units = new Map<string, Unit>();
  for (const draft of drafts.toSorted((a, b) => waveOf(a) - waveOf(b))) {
    const own = edges.get(draft.name) ?? [];
    const dependsOn = [...new Set(own.map(({ parent }) => parent))];
    const image: Image = { ...draft, dependsOn, wave: waveOf(draft) };
    for (const platform of image.platforms) {
      const needs = own
        .filter((edge) => edge.platform === platform)
        .flatMap(({ parent, parentPlatform }) => units.get(key(parent, parentPlatform)) ?? []);
      units.set(key(image.name, platform), { image, platform, needs: [...new Set(needs)] });
    }
  }
  return [...units.values()];
}

/** Each node holds an image's name. An edge leads from a parent to an image that needs it. */
type Dependencies = Graph<undefined, string, Span>;

/** graphlib keeps nodes as an object's keys, where `__proto__` is lost and numbers come first. */
const nodeOf = (name: string): string => `image ${name}`;

function graphOf(edges: ReadonlyMap<string, readonly Edge[]>): Dependencies {
  const graph: Dependencies = new Graph();
  for (const name of edges.keys()) graph.setNode(nodeOf(name), name);
  for (const [name, own] of edges) {
    for (const { parent, span } of own) {
      const ends = { v: nodeOf(parent), w: nodeOf(name) };
      if (!graph.hasEdge(ends)) graph.setEdge(ends, span);
    }
  }
  return graph;
}

/**
 * Takes the graph apart, one wave of sources after another. graphlib's own `topsort` and
 * `findCycles` recurse, and a chain of a few thousand images would overflow the stack.
 */
function wavesOf(graph: Dependencies, problems: Problems): Map<string, number> {
  const waves = new Map<string, number>();
  const nodes = graph.nodes();
  const waitsFor = new Map(nodes.map((node) => [node, graph.predecessors(node)?.length ?? 0]));
  const isFreed = (node: string): boolean => {
    const left = (waitsFor.get(node) ?? 0) - 1;
    waitsFor.set(node, left);
    return left === 0;
  };
  const takeAway = (sources: readonly string[]): void => {
    for (let wave = 0, ready = sources; ready.length > 0; wave++) {
      ready = ready.flatMap((node) => {
        const children = graph.successors(node) ?? [];
        waves.set(graph.node(node), wave);
        graph.removeNode(node);
        return children.filter(isFreed);
      });
    }
  };
  takeAway(graph.sources());
  // Whatever is left waits on a cycle.
  for (const node of nodes) {
    while (graph.hasNode(node)) takeAway([cutCycleAbove(node, graph, problems)].filter(isFreed));
  }
  return waves;
}

/** Reports the first cycle among a node's ancestors and cuts it. Gives the node that lost an edge. */
function cutCycleAbove(start: string, graph: Dependencies, problems: Problems): string {
  const trail = new Set<string>();
  let [child, parent] = [start, start];
  while (!trail.has(parent)) {
    child = parent;
    trail.add(child);
    [parent = child] = graph.predecessors(child) ?? [];
  }
  const nodes = [...trail];
  const loop = [...nodes.slice(nodes.indexOf(parent)), parent].map((node) => graph.node(node));
  const shown = loop.length > 20 ? [...loop.slice(0, 10), '…', ...loop.slice(-9)] : loop;
  const message = `images depend on each other in a cycle: ${shown.join(' -> ')}`;
  problems.error(message, graph.edge(parent, child), 'remove one of these dependencies');
  graph.removeEdge(parent, child);
  return child;
}
