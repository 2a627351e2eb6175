// All that can be known to go wrong with signing is found out before the first build.
import { spanOfOption } from '../config/resolve.js';
import { isKeyFile, type Signing } from '../config/signing.js';
import { inputError, MachineError } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import type { Image } from '../plan/model.js';
import { findProgram } from '../process/programs.js';
import { isFile } from '../source/file.js';
import { allOf, Once } from '../state/once.js';
import { Cosign, type CosignSetting, oldestCosign, outdatedCosign } from './cosign.js';
import { type Identity, keyIdentity, keylessIdentity } from './identity.js';
import { Signer } from './signer.js';

interface Published {
  readonly image: Image;
  readonly repository: string;
}

/** The signer of each image that is to be published and signed. Each key is tried once. */
export async function signersFor(
  setting: CosignSetting,
  published: readonly Published[],
): Promise<Map<Image, Signer>> {
  const { env, client } = setting;
  const signed = published.flatMap(({ image, repository }) =>
    image.options.sign ? { image, repository, signing: image.options.sign } : [],
  );
  if (signed[0]) await checkProgram(signed[0].image, env);
  const cosign = new Cosign(setting);
  const identities = new Once<string | undefined, Identity>();
  const signers = signed.map(async ({ image, repository, signing }) => {
    if (/^[^/]+\/.$/.test(repository)) {
      const message = `cosign cannot sign ${quoted(repository)}, whose name is one character long`;
      throw inputError(message, spanOfOption(image.resolved, 'tags'), 'choose a longer name');
    }
    const identity = await identities.run(signing.key, () =>
      identityOf(image, signing, cosign, env),
    );
    return [image, new Signer(cosign, client, signing, identity)] as const;
  });
  return new Map(await allOf(signers));
}

async function checkProgram({ name }: Image, env: NodeJS.ProcessEnv): Promise<void> {
  const hint = `install cosign ${oldestCosign} or later, or publish unsigned with -o sign=false`;
  if (!findProgram('cosign', env))
    throw new MachineError(`cosign is not installed, and ${quoted(name)} is to be signed`, hint);
  const version = await outdatedCosign(env);
  if (version) throw new MachineError(`cosign ${version} is too old`, hint);
}

async function identityOf(
  image: Image,
  { key }: Signing,
  cosign: Cosign,
  env: NodeJS.ProcessEnv,
): Promise<Identity> {
  const span = spanOfOption(image.resolved, 'sign');
  if (key === undefined) {
    const identity = keylessIdentity(env);
    if (identity) return identity;
    throw new MachineError(
      `${quoted(image.name)} is to be signed without a key, and there is no OIDC token for that`,
      'give "sign" a key, set SIGSTORE_ID_TOKEN, or on GitHub give the job "id-token: write"',
    );
  }
  // The query of a PKCS #11 URI may hold the PIN.
  const shown = quoted(isKeyFile(key) ? shortPath(key) : key.replace(/\?.*/, ''));
  if (isKeyFile(key) && !isFile(key))
    throw inputError(
      `the key ${shown} does not exist`,
      span,
      '`cosign generate-key-pair` makes one',
    );
  const result = await cosign.publicKey(key);
  if ('pem' in result) return keyIdentity(result.pem);
  const hint = result.fault.includes('decrypt')
    ? 'set COSIGN_PASSWORD to its password'
    : 'it must be a private key of `cosign generate-key-pair` or `cosign import-key-pair`';
  throw inputError(`cannot use the key ${shown}: ${result.fault}`, span, hint);
}
