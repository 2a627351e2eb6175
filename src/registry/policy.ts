import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import * as z from 'zod';
import { parseJson } from '../oci/manifest.js';
import { isFile } from '../source/file.js';

/**
 * Whether buildah's policy.json may ask for a signature on an image of this repository, or reject
 * it. Only a pull by buildah can then tell whether the image may be used.
 */
export function isUnderPolicy(repository: string, env: NodeJS.ProcessEnv): boolean {
  const own = path.join(env.HOME || homedir(), '.config/containers/policy.json');
  const file = [own, '/etc/containers/policy.json'].find(isFile);
  if (file === undefined) return false;
  const rules = z.array(z.object({ type: z.string() }));
  const schema = z.object({
    default: rules,
    transports: z.object({ docker: z.record(z.string(), rules).optional() }).optional(),
  });
  const policy = parseJson(schema, readFileSync(file, 'utf8'));
  if (!policy) return true;
  const [host = ''] = repository.split('/');
  const scoped = Object.entries(policy.transports?.docker ?? {}).filter(
    ([scope]) =>
      repository.startsWith(scope) ||
      scope.startsWith(repository) ||
      (scope.startsWith('*.') && host.replace(/:\d+$/, '').endsWith(scope.slice(1))),
  );
  const applying = [...policy.default, ...scoped.flatMap(([, own]) => own)];
  return applying.some(({ type }) => type !== 'insecureAcceptAnything');
}
