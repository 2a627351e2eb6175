import { splitWords } from './words.js';

const highestPort = 65_535;

/** `[[ADDRESS:]HOST_PORT:]PORT[-PORT][/PROTOCOL]` */
const portPattern = /^(?:.*:)?(\d+)(?:-(\d+))?(?:\/(tcp|udp|sctp)?)?$/i;

/** The ports of an EXPOSE, each as `80/tcp`. One variable may hold several. */
export function exposedPorts(text: string, expand: (word: string) => string): string[] {
  return splitWords(text)
    .flatMap((word) => expand(word).split(/\s+/))
    .filter((word) => word !== '')
    .flatMap(portsOf);
}

function portsOf(word: string): string[] {
  const [, from, to = from, protocol = 'tcp'] = portPattern.exec(word) ?? [];
  const [first, last] = [Number(from), Number(to)];
  // Docker refuses what is no port. buildah stores it as it is, and such files keep building.
  if (!(first <= last && last <= highestPort)) return [word.includes('/') ? word : `${word}/tcp`];
  return Array.from(
    { length: last - first + 1 },
    (_, offset) => `${first + offset}/${protocol.toLowerCase()}`,
  );
}
