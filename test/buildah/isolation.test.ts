import { expect, test } from 'vitest';
import { remedyFor } from '../../src/buildah/isolation.js';

test.for([
  [
    'setup network: could not find pasta, the network namespace cannot be configured',
    'install passt',
  ],
  ['exec: "slirp4netns": executable file not found in $PATH', 'install slirp4netns'],
  ['failed to read from slirp4netns sync pipe: EOF', '/dev/net/tun'],
  ['error running container: cgroups in hybrid mode not supported', 'install runc'],
])('%s asks for %s', ([fault, remedy]) => {
  expect(remedyFor(fault)).toContain(remedy);
});
