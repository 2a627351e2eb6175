// Who signs, and whether a signature is theirs.
import { createHash, createPublicKey, type KeyObject, verify, X509Certificate } from 'node:crypto';
import * as z from 'zod';
import { parseJson } from '../oci/manifest.js';
import { isFile } from '../source/file.js';

/** Bytes with their signature. */
export interface Signed {
  readonly message: Uint8Array;
  readonly signature: Uint8Array;
  /** That of a keyless signature, in PEM or DER. */
  readonly certificate: string | Buffer | undefined;
}

export interface Identity {
  /** For the report: the hash of a public key, or the name in a certificate. */
  readonly name: string;
  hasMade(signed: Signed): boolean;
}

export function keyIdentity(publicPem: string): Identity {
  const key = createPublicKey(publicPem);
  const hash = createHash('sha256').update(key.export({ type: 'spki', format: 'der' }));
  return { name: `key sha256:${hash.digest('hex')}`, hasMade: (signed) => isBy(key, signed) };
}

/** Variables by which cosign gets an OIDC token without a browser. */
const tokenSources = [
  'SIGSTORE_ID_TOKEN',
  'COSIGN_IDENTITY_TOKEN',
  'ACTIONS_ID_TOKEN_REQUEST_URL',
  'BUILDKITE_AGENT_ACCESS_TOKEN',
  'GOOGLE_SERVICE_ACCOUNT_NAME',
  'SPIFFE_ENDPOINT_SOCKET',
];

/**
 * Undefined where cosign would get no token. Where the certificate's name cannot be foreseen, no
 * earlier signature counts. The certificate's chain is not checked: that is for whoever verifies.
 */
export function keylessIdentity(env: NodeJS.ProcessEnv): Identity | undefined {
  if (!tokenSources.some((name) => env[name]) && !isFile('/var/run/sigstore/cosign/oidc-token'))
    return undefined;
  const name = certifiedName(env);
  const hasMade = (signed: Signed): boolean => {
    const certificate = parseCertificate(signed.certificate);
    if (!certificate || name === undefined) return false;
    const names = [`URI:${name}`, `email:${name}`];
    const isNamed = names.some((one) => one === certificate.subjectAltName);
    return isNamed && isBy(certificate.publicKey, signed);
  };
  return { name: name ?? 'keyless', hasMade };
}

function certifiedName(env: NodeJS.ProcessEnv): string | undefined {
  const [, payload] = (env.COSIGN_IDENTITY_TOKEN || env.SIGSTORE_ID_TOKEN)?.split('.') ?? [];
  if (payload === undefined) {
    const { GITHUB_SERVER_URL: server, GITHUB_WORKFLOW_REF: workflow } = env;
    return server && workflow ? `${server}/${workflow}` : undefined;
  }
  const text = z.string().nullish();
  const schema = z.object({ ci_config_ref_uri: text, email: text });
  const claims = parseJson(schema, Buffer.from(payload, 'base64url').toString());
  if (claims?.ci_config_ref_uri) return `https://${claims.ci_config_ref_uri}`;
  return claims?.email ?? undefined;
}

function parseCertificate(written: Signed['certificate']): X509Certificate | undefined {
  try {
    return written === undefined ? undefined : new X509Certificate(written);
  } catch {
    return undefined;
  }
}

/** A signature does not say which hash it is of. */
function isBy(key: KeyObject, { message, signature }: Signed): boolean {
  const hashes = key.asymmetricKeyType === 'ed25519' ? [null] : ['sha256', 'sha384', 'sha512'];
  try {
    return hashes.some((hash) => verify(hash, message, key, signature));
  } catch {
    return false;
  }
}
