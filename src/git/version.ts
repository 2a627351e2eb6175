/** A git tag that reads as a version, such as `v1.4.0`, `1.4` or `v1.4.0-rc.1`. */
export interface Version {
  /** Without the `v`, and with `_` for the `+` that an image's tag cannot hold. */
  readonly text: string;
  readonly major: string;
  readonly minor: string;
  readonly patch: string;
  readonly prerelease: string | undefined;
}

// Wider than SemVer, which refuses `v2.1` and `2026.01.15`.
const pattern = /^v?((\d+)\.(\d+)(?:\.(\d+))?(?:-([a-z\d.-]+))?(?:\+[a-z\d.-]+)?)$/i;

export function versionOf(tag: string | undefined): Version | undefined {
  const [, text, major, minor, patch, prerelease] = (tag && pattern.exec(tag)) || [];
  if (!text || !major || !minor) return undefined;
  return { text: text.replace('+', '_'), major, minor, patch: patch ?? '', prerelease };
}

/** Of one commit's tags, the highest version. Without a version among them, the first. */
export function leadingTag(tags: readonly string[]): string | undefined {
  const versions = tags.flatMap((tag) => {
    const version = versionOf(tag);
    return version ? { tag, version } : [];
  });
  return versions.toSorted((a, b) => compare(b.version, a.version))[0]?.tag ?? tags[0];
}

function compare(a: Version, b: Version): number {
  return (
    Number(a.major) - Number(b.major) ||
    Number(a.minor) - Number(b.minor) ||
    Number(a.patch) - Number(b.patch) ||
    Number(!a.prerelease) - Number(!b.prerelease) ||
    a.text.localeCompare(b.text, 'en', { numeric: true })
  );
}
