// Fetches the URL of an ADD.
import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { chmod, utimes } from 'node:fs/promises';
import path from 'node:path';
import { unescape as percentDecoded } from 'node:querystring';
import { pipeline } from 'node:stream/promises';
import { BuildError, CancelledError, inputError, messageOf } from '../errors/errors.js';
import { locate, narrow, type Span } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { Connections } from '../registry/connections.js';
import { isSuccess, type Reply, remarksOf, targetOf } from '../registry/replies.js';

export interface DownloadOptions {
  readonly env: NodeJS.ProcessEnv;
  readonly signal: AbortSignal | undefined;
  /** As `sha256:HEX`. */
  readonly checksum?: string | undefined;
  readonly span: Span;
}

const mostRedirects = 10;
const stallMs = 300_000;
const checksumPattern = /^(sha256:[0-9a-f]{64}|sha384:[0-9a-f]{96}|sha512:[0-9a-f]{128})$/;

/** Gives the file in `folder`, with the name, mode and time that Docker gives it. */
export async function download(
  url: string,
  folder: string,
  options: DownloadOptions,
): Promise<string> {
  const { checksum, span, signal, env } = options;
  if (checksum !== undefined && !checksumPattern.test(checksum)) {
    const hint = 'write sha256: and 64 hexadecimal digits';
    throw inputError(`${quoted(checksum)} is not a checksum`, narrow(span, checksum), hint);
  }
  if (!URL.canParse(url)) throw inputError(`${quoted(url)} is not a URL`, narrow(span, url));
  const address = new URL(url);
  const shown = address.origin + address.pathname;
  const location = locate(span);
  const file = path.join(folder, fileNameOf(address));
  const [algorithm = 'sha256'] = checksum?.split(':') ?? [];
  const hash = createHash(algorithm);
  const { host } = address;
  const connections = new Connections({ host, verifies: true, certDir: undefined, env, stallMs });
  try {
    const reply = await following(address, connections, signal);
    const hashed = async function* (): AsyncGenerator<Buffer> {
      for await (const chunk of reply.body) {
        hash.update(chunk);
        yield chunk;
      }
    };
    await pipeline(hashed, createWriteStream(file));
    const modified = new Date(Date.parse(String(reply.header('last-modified'))) || 0);
    await chmod(file, 0o600);
    await utimes(file, modified, modified);
  } catch (error) {
    if (signal?.aborted) throw new CancelledError();
    throw new BuildError(`cannot download ${shown}: ${messageOf(error)}`, { location });
  } finally {
    connections.close();
  }
  const found = `${algorithm}:${hash.digest('hex')}`;
  if (checksum === undefined || found === checksum) return file;
  throw new BuildError(`${shown} has the checksum ${found}, and not ${checksum}`, {
    location,
    hint: 'if the new file is the one you expect, change --checksum',
  });
}

/** The name comes from the URL as it is written, whatever a redirect or a header says. */
function fileNameOf({ pathname }: URL): string {
  const name = path.posix.basename(percentDecoded(pathname));
  return /^\.{0,2}$/.test(name) ? '__unnamed__' : name;
}

async function following(
  first: URL,
  connections: Connections,
  signal: AbortSignal | undefined,
): Promise<Reply> {
  let address = first;
  for (let hop = 0; hop <= mostRedirects; hop++) {
    // A password is sent only to the host that it was written for.
    const { username, password } = address.origin === first.origin ? first : address;
    const login = Buffer.from(percentDecoded(`${username}:${password}`)).toString('base64');
    const headers = username ? { authorization: `Basic ${login}` } : undefined;
    const reply = await connections.send(address, { method: 'GET', headers, signal });
    if (isSuccess(reply)) return reply;
    await remarksOf(reply);
    if (reply.status >= 400) throw new Error(`the server answered ${reply.status}`);
    address = targetOf(reply, reply.header('location'));
  }
  throw new Error(`it was redirected more than ${mostRedirects} times`);
}
