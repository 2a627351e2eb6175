// Tags with `when`. Those that apply become plain names, and the others are set aside.
import type { Applied } from '../config/resolve.js';
import { conditionalTag, type SkippedTag, type TagCondition } from '../config/tags.js';
import { tagFault } from '../dockerfile/reference.js';
import { quoted } from '../errors/printable.js';
import { Problems } from '../errors/problems.js';
import { check } from '../source/check.js';
import { entryOf, itemsOf, type List, mapText, type Scalar, type Tree } from '../source/tree.js';
import type { GitFacts } from './model.js';
import { type Locals, UndefinedVariable, type Variables } from './variables.js';

/** Sorts a value of `tags` into the names that apply, still unexpanded, and the others. */
export function chooseTags(
  written: Tree,
  variables: Variables,
  locals: Locals | undefined,
  problems: Problems,
): { chosen: List; skipped: SkippedTag[] } {
  const expand = (scalar: Scalar): string => variables.expand(scalar, locals);
  const skipped: SkippedTag[] = [];
  const items = itemsOf(written).flatMap((item): Tree | [] => {
    if (item.kind !== 'map') return item;
    const withCondition = problems.attempt(() =>
      mapText(item, (scalar, [key]) => (key === 'when' ? expand(scalar) : scalar.text)),
    );
    const entry = withCondition && check(conditionalTag, withCondition, 'tags', problems);
    const name = entryOf(item, 'name')?.value;
    if (!entry || name?.kind !== 'scalar') return [];
    const { when } = entry;
    if (when === undefined) return name;
    const git = variables.git();
    if (!git && locals) {
      const hint = 'run in a git repository with a commit';
      problems.warn('git finds no commit here, so no tag with "when" applies', written.span, hint);
    }
    const reason = objectionTo(when, git) ?? lackOfVersion(() => expand(name), git);
    if (reason === undefined) return name;
    // Its faults are no error here: its variables may have a value only where it applies.
    const expanded = new Problems().attempt(() => expand(name));
    const reserved = expanded && !tagFault(expanded) ? expanded : undefined;
    skipped.push({ name: name.text, when, reason, reserved });
    return [];
  });
  return { chosen: { kind: 'list', items, span: written.span }, skipped };
}

/** Why a condition does not hold. Undefined if it does. */
function objectionTo(when: TagCondition, git: GitFacts | undefined): string | undefined {
  if (!git) return 'this is not a git checkout';
  if (when === 'pull-request') return git.pr ? undefined : 'this is not a pull request';
  if (git.pr) return `this is pull request ${git.pr}`;
  if (when === 'default-branch') {
    if (git.isDefaultBranch) return undefined;
    return `this is not a build of the default branch, ${quoted(git.defaultBranch)}`;
  }
  if (git.tag === undefined) return 'this is not a build of a git tag';
  if (when === 'tag') return undefined;
  if (git.version === undefined) return notAVersion(git.tag);
  return git.isPrerelease ? `the git tag ${quoted(git.tag)} is a prerelease` : undefined;
}

/** A git tag such as `nightly` must not fail the build of an image that is named by its version. */
function lackOfVersion(expand: () => string, git: GitFacts | undefined): string | undefined {
  if (git?.tag === undefined || git.version !== undefined) return undefined;
  try {
    expand();
    return undefined;
  } catch (error) {
    // Any other fault is reported when the tag is expanded for good.
    const isPart =
      error instanceof UndefinedVariable && /^git\.(version|major|minor)$/.test(error.variable);
    return isPart ? notAVersion(git.tag) : undefined;
  }
}

function notAVersion(tag: string): string {
  return `the git tag ${quoted(tag)} is not a version`;
}

/** The tags of an image that do not apply, after every scope has had its say. */
export function skippedTagsOf({ applied }: { applied: readonly Applied[] }): SkippedTag[] {
  let tags: SkippedTag[] = [];
  for (const { setting, value, skipped = [] } of applied) {
    if (setting.name !== 'tags') continue;
    if (setting.operation === 'set') tags = [...skipped];
    else if (setting.operation === 'append') tags.push(...skipped);
    else {
      const removed = new Set([...(value as string[]), ...skipped.map(({ name }) => name)]);
      tags = tags.filter(
        ({ name, reserved = name }) => !removed.has(name) && !removed.has(reserved),
      );
    }
  }
  return tags;
}

/** The names that stand for an image although it does not get them in this build. */
export function reservedTagsOf(resolved: { applied: readonly Applied[] }): string[] {
  return skippedTagsOf(resolved).flatMap(({ reserved }) => reserved ?? []);
}
