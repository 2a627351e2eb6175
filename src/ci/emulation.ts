import { nativePlatform, type Platform, platformParts } from '../dockerfile/platform.js';
import { baseOf } from '../dockerfile/stages.js';
import { argumentsOf, givenArgs } from '../dockerfile/variables.js';
import { type Diagnostic, diagnostic } from '../errors/diagnostic.js';
import { listed } from '../errors/printable.js';
import type { Unit } from '../plan/model.js';
import { stagesOf } from '../planning/reads.js';
import type { Runner, Runners } from './runners.js';

/** The platforms that these units run commands for, and that the runner cannot run by itself. */
export function emulatedOn(runner: Runner, units: readonly Unit[], runners: Runners): Platform[] {
  const isRunner = (other: Runner): boolean => other.join() === runner.join();
  const own = isRunner(runners.usual)
    ? [nativePlatform]
    : [...runners.byPlatform].flatMap(([platform, other]) => (isRunner(other) ? platform : []));
  const processors = new Set(own.map((platform) => platformParts(platform).architecture));
  if (processors.has('amd64')) processors.add('386');
  return [...new Set(units.flatMap(platformsRunBy))].sort().filter((platform) => {
    const { os, architecture } = platformParts(platform);
    return os === 'linux' && !processors.has(architecture);
  });
}

function platformsRunBy(unit: Unit): Platform[] {
  const { image, platform } = unit;
  const { dockerfile } = image.recipe;
  const args = argumentsOf(dockerfile, givenArgs(image.options, platform), platform);
  const ofStages = stagesOf(unit)
    .filter(({ instructions }) => instructions.some(({ keyword }) => keyword === 'RUN'))
    .map((stage) => baseOf(dockerfile, stage, args, platform).platform);
  return image.options.test.length > 0 ? [...ofStages, platform] : ofStages;
}

/** For a service on which zpipe cannot set an emulator up. */
export function emulationWarning(platforms: readonly Platform[]): Diagnostic | undefined {
  const [first] = platforms;
  if (!first) return undefined;
  return diagnostic(
    'warning',
    `a RUN or a test needs an emulator for ${listed([...new Set(platforms)], 'and')}`,
    undefined,
    `install qemu-user-static on the runners' hosts, or name a native runner with --runner ${first}=LABELS`,
  );
}
