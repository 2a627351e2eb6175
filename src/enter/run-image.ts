// `zpipe run`: an image's own command, or another, in a container that is removed afterwards.
import path from 'node:path';
import { runAttached } from '../buildah/attach.js';
import { withContainer } from '../buildah/containers.js';
import { resourceFlags } from '../buildah/limits.js';
import { nativePlatform, platformFor } from '../dockerfile/platform.js';
import { inputError } from '../errors/errors.js';
import { listed, oneLine, quoted } from '../errors/printable.js';
import { isolationFlags } from '../execute/isolate.js';
import type { ImageId } from '../oci/digest.js';
import type { OciImage } from '../oci/image.js';
import type { Plan, Unit } from '../plan/model.js';
import { unitsMatching } from '../plan/select.js';
import type { Report } from '../report/report.js';
import { isOnTerminal, terminalFlags, underInit } from './shell.js';
import { analyseAgain, filesGone, loadImage, type Visit, visit } from './visit.js';

/** How an image is run. */
export interface RunImageOptions {
  /** Runs in place of the image's ENTRYPOINT and CMD. */
  readonly command?: readonly string[] | undefined;
  /** Has `command` take the place of CMD only, as arguments of the ENTRYPOINT. */
  readonly keepEntrypoint?: boolean | undefined;
  /** Variables for the container, beside the image's own. */
  readonly containerEnv?: Readonly<Record<string, string>> | undefined;
  /** Whether it gets a terminal. Unset, a shell or a `command` gets one if stdin and stdout are one. */
  readonly tty?: boolean | undefined;
}

/** The one unit that `name` stands for: this machine's platform, if the image has several. */
export function unitToRun(plan: Plan, name: string | undefined): Unit {
  const units = name === undefined ? plan.units : unitsMatching(plan, [name]);
  const names = [...new Set(units.map(({ image }) => image.name))];
  const best = platformFor(
    units.map(({ platform }) => platform),
    nativePlatform,
  );
  const unit = units.find(({ platform }) => platform === best) ?? units[0];
  if (unit && names.length === 1) return unit;
  const message = name === undefined ? 'no image is named' : `${quoted(name)} is several images`;
  throw inputError(message, undefined, oneLine(`name one: ${listed(names)}`, 300));
}

/** Runs what `report` says was built of a unit, and gives the command's exit status. */
export function runImage(
  plan: Plan,
  unit: Unit,
  report: Report,
  request: RunImageOptions & Visit,
): Promise<number> {
  const { image, platform } = unit;
  const id = report.images[image.name]?.platforms[platform]?.id as ImageId | undefined;
  if (id === undefined) throw filesGone();
  return visit(plan, request, async (session) => {
    const { buildah, store, trees, env, signal } = session;
    // An image that is not in the store may need its bases, which only an analysis finds.
    if (!store.has(id)) await analyseAgain(session, unit);
    await loadImage(session, id);
    const built = await store.image(id);
    const words = commandFor(unit, built, request);
    const isGiven = Boolean(request.command?.length) && !request.keepEntrypoint;
    const isShell = /^(ba|a|da|z|fi)?sh$/.test(path.posix.basename(words.at(-1) ?? ''));
    const tty = request.tty ?? (isOnTerminal() && (isGiven || isShell));
    const command = tty && isGiven ? underInit(await trees.of(built.layers), words) : words;
    const flags = [
      ...(await isolationFlags(session, image, 'host')),
      // The one network that root, a rootless user and a chroot all have. buildah maps no ports.
      '--network=host',
      ...terminalFlags({ tty }, env),
      ...Object.entries(request.containerEnv ?? {}).map(([key, value]) => `--env=${key}=${value}`),
    ];
    const ports = Object.keys(built.config.config?.ExposedPorts ?? {});
    if (ports.length > 0 && !isGiven) {
      const addresses = ports.map((port) => `localhost:${port.replace(/\/tcp$/, '')}`);
      request.onNote?.(oneLine(`${image.name} exposes ${listed(addresses, 'and')}`, 300));
    }
    return withContainer(buildah, id, resourceFlags(image.options), (container) =>
      runAttached(buildah, ['run', ...flags, '--', container, ...command], signal),
    );
  });
}

function commandFor(
  { image }: Unit,
  { config: { config } }: OciImage,
  { command = [], keepEntrypoint }: RunImageOptions,
): readonly string[] {
  if (command.length > 0 && !keepEntrypoint) return command;
  const words = [
    ...(config?.Entrypoint ?? []),
    ...(command.length > 0 ? command : (config?.Cmd ?? [])),
  ];
  if (words.length > 0) return words;
  const message = `${quoted(image.name)} has no ENTRYPOINT and no CMD`;
  throw inputError(message, undefined, 'name a command after --');
}
