/** A platform in its one canonical spelling, such as `linux/arm64` or `linux/arm/v7`. */
export type Platform = string;

const architectures = new Map([
  ['x86_64', 'amd64'],
  ['x86-64', 'amd64'],
  ['x64', 'amd64'],
  ['aarch64', 'arm64'],
  ['i386', '386'],
  ['ia32', '386'],
  ['armhf', 'arm'],
]);

const knownArchitectures = [
  ...['amd64', 'arm64', 'arm', '386', 'ppc64le', 'ppc64', 's390x', 'riscv64', 'loong64'],
  ...['mips', 'mipsle', 'mips64', 'mips64le', 'wasm', 'wasm32'],
];

/** The canonical spelling; undefined where the text is not a platform. */
export function normalizePlatform(text: string): Platform | undefined {
  const parts = text.toLowerCase().split('/');
  const [os = '', given = '', variant = ''] = parts.length === 1 ? ['linux', ...parts] : parts;
  const architecture = architectures.get(given) ?? given;
  const isValid =
    parts.length <= 3 &&
    /^[a-z0-9]+$/.test(os) &&
    /^[a-z0-9.]*$/.test(variant) &&
    knownArchitectures.includes(architecture);
  if (!isValid) return undefined;
  const isImplied = ['arm64/v8', 'amd64/v1'].includes(`${architecture}/${variant}`);
  const spelled = isImplied ? '' : variant || (architecture === 'arm' ? 'v7' : '');
  return [os, architecture, spelled].filter(Boolean).join('/');
}

/** The platform that this machine builds without emulation. */
export const nativePlatform: Platform =
  normalizePlatform(process.arch === 'ppc64' ? 'ppc64le' : process.arch) ?? 'linux/amd64';

export interface PlatformParts {
  readonly os: string;
  readonly architecture: string;
  readonly variant?: string;
}

export function platformParts(platform: Platform): PlatformParts {
  const [os = '', architecture = '', variant] = platform.split('/');
  return variant ? { os, architecture, variant } : { os, architecture };
}

/** The platform that an image's configuration or a manifest list's entry names. */
export function platformFrom(
  parts: { [Part in keyof PlatformParts]?: string | undefined },
): Platform {
  const { os, architecture, variant } = parts;
  const text = [os, architecture, variant].filter(Boolean).join('/');
  return normalizePlatform(text) ?? text;
}

/** Whether an image made for `offered` serves as a base for `wanted`: an older variant does. */
export function suits(offered: Platform, wanted: Platform): boolean {
  const [a, b] = [platformParts(offered), platformParts(wanted)];
  return (
    a.os === b.os && a.architecture === b.architecture && (a.variant ?? '') <= (b.variant ?? '')
  );
}

/** The best of the `offered` platforms to build on for `wanted`. */
export function platformFor(offered: readonly Platform[], wanted: Platform): Platform | undefined {
  return offered
    .filter((platform) => suits(platform, wanted))
    .sort()
    .at(-1);
}

/** The build arguments that exist without being given: TARGETARCH, BUILDPLATFORM and the like. */
export function platformArgs(target: Platform): Map<string, string> {
  const args = new Map<string, string>();
  for (const [prefix, platform] of Object.entries({ TARGET: target, BUILD: nativePlatform })) {
    const { os, architecture, variant = '' } = platformParts(platform);
    args.set(`${prefix}PLATFORM`, platform).set(`${prefix}OS`, os);
    args.set(`${prefix}OSVERSION`, '');
    args.set(`${prefix}ARCH`, architecture).set(`${prefix}VARIANT`, variant);
  }
  return args;
}
