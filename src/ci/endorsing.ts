// What the jobs of a GitHub workflow need for SBOMs and signatures.
import { asksFor } from '../attest/document.js';
import { isKeyFile } from '../config/signing.js';
import type { Plan } from '../plan/model.js';

export interface JobNeeds {
  readonly installs: readonly object[];
  /** For the step that runs zpipe. */
  readonly env: Readonly<Record<string, string>>;
  /** Whether it needs GitHub's OIDC token, to sign without a key. */
  readonly isKeyless: boolean;
}

const installSyft = { name: 'Install syft', uses: 'anchore/sbom-action/download-syft@v0' };
// This action has no tag for its major version alone.
const installCosign = { name: 'Install cosign', uses: 'sigstore/cosign-installer@v4.1.2' };

/** Only the job that publishes can sign, so no build step runs beside a key or a token. */
export function needsOf(plan: Plan, job: string): JobNeeds {
  const images = [...plan.images.values()];
  // Without a cache to write to, the first job builds all and publishes too.
  const publishes = job === 'publish' || (job === 'wave-0' && plan.run.values['cache.read_only']);
  const keys = publishes ? images.flatMap(({ options: { sign } }) => (sign ? [sign.key] : [])) : [];
  return {
    installs: [
      ...(images.some((image) => asksFor(image, 'sbom')) ? [installSyft] : []),
      ...(keys.length > 0 ? [installCosign] : []),
    ],
    env: Object.fromEntries(
      keys.flatMap(secretsFor).map((name) => [name, `\${{ secrets.${name} }}`]),
    ),
    isKeyless: keys.includes(undefined),
  };
}

function secretsFor(key: string | undefined): string[] {
  if (key === undefined) return [];
  const [, variable] = /^env:\/\/([A-Za-z_]\w*)$/.exec(key) ?? [];
  if (variable) return [variable, 'COSIGN_PASSWORD'];
  return isKeyFile(key) ? ['COSIGN_PASSWORD'] : [];
}
