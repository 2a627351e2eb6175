import { expect } from 'vitest';

/** Unless told, a newer buildah asks for more than many machines allow. */
export const limits = ['--ulimit=nofile=1024:1024', '--ulimit=nproc=1024:1024'];

/** Builds with plain `buildah build`, in a way that works on any machine. */
export function plainBuild(machine, ...args) {
  return machine.buildah('build', '-q', '--isolation=chroot', ...limits, ...args);
}

/** Two images have the same files and the same configuration. */
export async function expectSameImage(machine, actual, expected, folder = '/') {
  const look = async (image) => {
    const { config, os, architecture, author } = await machine.inspect(image);
    // buildah also writes the fields of a container, all empty, and Docker marks every CMD as escaped.
    const isSet = ([name, value]) =>
      value && JSON.stringify(value) !== '{}' && !/^(Hostname|Image|ArgsEscaped)$/.test(name);
    const settings = Object.fromEntries(Object.entries(config).filter(isSet));
    // These are the marks that running a command leaves, and differ by how it was isolated.
    const isMount = (line) =>
      /^(\w{32} {2}\.\/)?(dev|proc|sys|run|etc\/(hosts|hostname|resolv\.conf))\b/.test(line);
    const files = (await machine.tree(image, folder)).filter((line) => !isMount(line));
    return { settings, os, architecture, author, files };
  };
  expect(await look(actual)).toEqual(await look(expected));
}
