import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Draft } from '../../src/files/draft.js';
import { withLayer } from '../../src/files/layered.js';
import { hashOfFiles } from '../../src/files/listing.js';
import { contentOf, emptyFolder, resolvePath } from '../../src/files/node.js';

const place = fc.array(fc.constantFrom('a', 'b', 'c'), { minLength: 1, maxLength: 3 });
const node = fc.record({
  kind: fc.constantFrom('file', 'folder', 'link'),
  mode: fc.constantFrom(0o755, 0o700),
  linkTarget: fc.constantFrom('a', '/b', '../../../..', '../c/a', '/../../etc'),
});
const entry = fc.tuple(place, node).map(([parts, own]) => ({
  ...emptyFolder,
  ...own,
  linkTarget: own.kind === 'link' ? own.linkTarget : '',
  path: parts.join('/'),
  offset: 0,
}));
const whiteout = fc.tuple(place, fc.boolean()).map(([parts, isOpaque]) => ({
  ...emptyFolder,
  kind: 'file',
  path: (isOpaque ? [...parts, '.wh..wh..opq'] : parts.with(-1, `.wh.${parts.at(-1)}`)).join('/'),
}));

const treeOf = (layers, root = emptyFolder) =>
  layers.reduce((below, index) => withLayer(below, index, {}, ''), root);
const kindsIn = (root) => new Map(contentOf(root).map(({ path, node }) => [path, node.kind]));

/** The same rules, on a flat list of paths. */
function flatten(layers) {
  const all = new Map();
  const clear = (folder) => {
    for (const path of all.keys()) if (path.startsWith(`${folder}/`)) all.delete(path);
  };
  for (const index of layers) {
    for (const { path } of index.filter((one) => one.path.includes('.wh.'))) {
      const hidden = path.replace('/.wh..wh..opq', '').replace('.wh.', '');
      if (!path.endsWith('.opq')) all.delete(hidden);
      else if (all.has(hidden)) all.set(hidden, 'folder');
      clear(hidden);
    }
    for (const { path, kind } of index.filter((one) => !one.path.includes('.wh.'))) {
      for (const { index: cut } of path.matchAll(/\//g)) all.set(path.slice(0, cut), 'folder');
      if (kind !== 'folder') clear(path);
      all.set(path, kind);
    }
  }
  return all;
}

test('layers merge as their entries and whiteouts say, and leave the tree below as it was', () => {
  const layers = fc.array(fc.array(fc.oneof(entry, entry, whiteout)), {
    minLength: 1,
    maxLength: 4,
  });
  fc.assert(
    fc.property(layers, (all) => {
      const below = treeOf(all.slice(0, -1));
      const before = hashOfFiles(contentOf(below));
      expect(kindsIn(treeOf(all.slice(-1), below))).toEqual(flatten(all));
      expect(hashOfFiles(contentOf(below))).toBe(before);
    }),
  );
});

test("a draft's changes, as a layer, lead from its base to the draft", () => {
  fc.assert(
    fc.property(fc.array(entry), fc.array(entry), (first, second) => {
      const base = treeOf([first]);
      const draft = new Draft(base);
      for (const one of second) draft.put(one.path, one);
      const layer = draft.changes().map(({ path, node }) => ({ ...node, path }));
      expect(hashOfFiles(contentOf(treeOf([layer], base)))).toBe(
        hashOfFiles(contentOf(draft.root)),
      );
    }),
  );
});

test('no path leads out of a tree, or ends on a link', () => {
  const path = fc.array(fc.constantFrom('a', 'b', 'c', '..', '')).map((parts) => parts.join('/'));
  fc.assert(
    fc.property(fc.array(entry), path, (entries, written) => {
      const resolved = resolvePath(treeOf([entries]), written);
      expect(resolved?.path ?? '').not.toMatch(/^\/|\.\./);
      expect(resolved?.node?.kind).not.toBe('link');
    }),
  );
});
