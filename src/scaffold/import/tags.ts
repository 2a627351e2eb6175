import { readingsOf } from '../../dockerfile/reference.js';
import { quoted } from '../../errors/printable.js';
import { type Build, type Import, leaveOut } from './job.js';

/**
 * Other tools let several builds have one tag, and a pipeline does not. The function that this
 * gives takes from a build the tags that an earlier one had.
 */
export function tagKeeper(job: Import): (build: Build) => Build {
  const owners = new Map<string, string>();
  return (build) => {
    const tags = (build.entry.tags ?? []).filter((tag) => {
      const readings = readingsOf(job.preview.of(tag) ?? tag);
      const owner = readings.map((reading) => owners.get(reading)).find(Boolean);
      if (owner === undefined) for (const reading of readings) owners.set(reading, build.name);
      else if (owner !== build.name) {
        const what = `the tag ${quoted(tag)} of ${quoted(build.name)}`;
        leaveOut(job, what, build.span, `${quoted(owner)} has it`);
      }
      return owner === undefined;
    });
    return { ...build, entry: { ...build.entry, tags } };
  };
}
