import { expect, test } from 'vitest';
import { packageLacking } from '../../src/buildah/isolation.js';

test.for([
  ['setup network: could not find pasta, the network namespace cannot be configured', 'passt'],
  ['exec: "slirp4netns": executable file not found in $PATH', 'slirp4netns'],
  ['error running container: cgroups in hybrid mode not supported', 'runc'],
])('%s asks for %s', ([fault, name]) => {
  expect(packageLacking(fault)).toBe(name);
});
