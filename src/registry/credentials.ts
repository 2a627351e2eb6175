import { randomUUID } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { hostOf, type Registries } from './access.js';
import { authFilePaths, entriesFor, readAuthFile } from './auth-files.js';
import { type Answer, askHelper, type Credential } from './credential-helper.js';
import { authFiles } from './routes.js';

export interface Login extends Answer {
  /** It comes from Docker's `credsStore`, which buildah does not ask. */
  readonly isFromStore?: boolean;
}

/** Finds the user's credentials. A source that fails is passed over, as public images need none. */
export class Credentials {
  readonly #answers = new Map<string, Promise<Answer>>();

  constructor(
    private readonly registries: Registries,
    private readonly helpers: readonly string[],
    private readonly context: { env: NodeJS.ProcessEnv; signal: AbortSignal },
  ) {}

  async for(repository: string): Promise<Login> {
    let problem: string | undefined;
    for await (const login of this.#candidates(repository)) {
      if (login.credential) return login;
      problem ??= login.problem;
    }
    return { problem };
  }

  /** Writes an auth file for these repositories, if buildah would miss the login of any. */
  async writeFor(repositories: readonly string[], folder: string): Promise<string | undefined> {
    const logins = await Promise.all(repositories.map((repository) => this.for(repository)));
    if (!logins.some(({ isFromStore }) => isFromStore)) return undefined;
    const auths = repositories.flatMap((repository, index) => {
      const credential = logins[index]?.credential;
      return credential ? [[repository, entryOf(credential)]] : [];
    });
    const file = path.join(folder, `auth-${randomUUID()}.json`);
    const text = JSON.stringify({ auths: Object.fromEntries(auths) });
    await mkdir(folder, { recursive: true });
    await writeFile(file, text, { mode: 0o600, flag: 'wx' });
    return file;
  }

  async *#candidates(repository: string): AsyncGenerator<Login> {
    const host = hostOf(repository);
    const named = this.registries.get(host)?.values.auth_file;
    for (const helper of named ? [authFiles] : this.helpers) {
      if (helper !== authFiles) {
        yield this.#ask(helper, host);
        continue;
      }
      for (const file of named ? [named] : authFilePaths(this.context.env)) {
        yield* this.#inFile(file, repository);
      }
    }
  }

  async *#inFile(file: string, repository: string): AsyncGenerator<Login> {
    const content = readAuthFile(file);
    if (!content) return yield { problem: `${file} cannot be read as a file of credentials` };
    const host = hostOf(repository);
    const servers = host === 'docker.io' ? ['https://index.docker.io/v1/', host] : [host];
    const [helper] = entriesFor(content.credHelpers ?? {}, host);
    if (helper) for (const server of servers) yield this.#ask(helper, server);
    for (const { auth, identitytoken } of entriesFor(content.auths ?? {}, repository)) {
      if (identitytoken) yield { credential: { identityToken: identitytoken } };
      const pair = auth && /^([^:]*):(.*)$/s.exec(Buffer.from(auth, 'base64').toString());
      const [, username, password] = pair || [];
      if (username !== undefined && password) yield { credential: { username, password } };
    }
    if (helper !== undefined || !content.credsStore) return;
    for (const server of servers) {
      yield { ...(await this.#ask(content.credsStore, server)), isFromStore: true };
    }
  }

  #ask(helper: string, server: string): Promise<Answer> {
    const key = `${helper} ${server}`;
    const answer = this.#answers.get(key) ?? askHelper(helper, server, this.context);
    this.#answers.set(key, answer);
    return answer;
  }
}

export function basicOf({ username, password }: { username: string; password: string }): string {
  return Buffer.from(`${username}:${password}`).toString('base64');
}

/** A credential as an auth file holds it. */
export function entryOf(credential: Credential): Record<string, string> {
  if ('password' in credential) return { auth: basicOf(credential) };
  // buildah passes over an entry that has no `auth`.
  const auth = basicOf({ username: '<token>', password: '' });
  return { auth, identitytoken: credential.identityToken };
}
