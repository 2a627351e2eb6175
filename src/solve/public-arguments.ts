// Which build arguments may be shown to whoever can pull the image.
import { secretValue } from '../buildah/secrets.js';
import type { Analysed } from '../history/facts.js';
import type { BuildRecord } from '../layers/build-record.js';
import type { Image } from '../plan/model.js';
import { sortedEntries } from '../state/hash.js';

type Arguments = readonly (readonly [string, string])[];

const proxyName = /^(HTTPS?|FTP|NO|ALL)_PROXY$/i;
const secretName =
  /TOKEN|SECRET|PASSW|PASSPHRASE|CREDENTIAL|PRIVATE|COOKIE|AUTH(?!ORS?(_|$))|KEYS?(_|$)|(^|_)(PASS|PWD(?<=_PWD)|PAT|DSN|JWT|NPMRC|NETRC)(_|$)/i;
/** A URL with a user or a query, a private key, a JSON web token, or a well-known kind of token. */
const secretText =
  /:\/\/[^\s/]*@|:\/\/\S*\?|[^\s:/]+:[^\s/]+@(?!sha\d+:)|PRIVATE KEY|\beyJ[\w-]+\.eyJ|\b(gh[pousr]_|github_pat_|glpat-|npm_|xox[a-z]-|AKIA)[\w-]{12}/;
/** A shorter secret would be found in too many harmless values. */
const shortestSought = 6;

/** The arguments that the user gave and that the build file declares, without those for proxies. */
export function usedArguments(
  { options, recipe }: Image,
  { args }: Pick<Analysed, 'args'>,
): Arguments {
  const global = recipe.dockerfile.args.flatMap(({ pairs }) => pairs.map(({ name }) => name));
  const isUsed = (name: string): boolean => args.has(name) || global.includes(name);
  return sortedEntries(Object.entries(options.build_args)).filter(
    ([name]) => isUsed(name) && !proxyName.test(name),
  );
}

/** Of an argument that may be a secret, only the name is kept. */
export function publicArguments(
  used: Arguments,
  { secrets }: Pick<Image['options'], 'secrets'>,
  env: NodeJS.ProcessEnv,
): NonNullable<BuildRecord['arguments']> {
  const known = [
    ...secrets.map((secret) => secretValue(secret, env).trim()),
    ...[...Object.entries(env), ...used].flatMap(([name, value]) =>
      value && secretName.test(name) && value.length >= shortestSought ? value : [],
    ),
  ].filter(Boolean);
  const holds = (value: string, secret: string): boolean =>
    secret.length < shortestSought ? value === secret : value.includes(secret);
  const isSecret = ([name, value]: Arguments[number]): boolean =>
    secretName.test(name) || secretText.test(value) || known.some((one) => holds(value, one));
  return {
    shown: Object.fromEntries(used.filter((one) => !isSecret(one))),
    withheld: used.filter(isSecret).map(([name]) => name),
  };
}
