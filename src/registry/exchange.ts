// This is Node's own HTTP client. Loading undici and making one request with it takes 140 ms
// against 25 ms, which is more than all the rest of a release with nothing new.
import type { ClientRequest, IncomingMessage, RequestOptions } from 'node:http';
import { RegistryFault } from './fault.js';
import { faultOfConnection, faultOfTunnel, type Reply } from './replies.js';

export interface Body {
  readonly size: number;
  /** Gives the bytes from the start, each time that the request is sent. */
  open(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

export interface Request {
  readonly method: 'GET' | 'HEAD' | 'POST' | 'PUT' | 'DELETE';
  readonly headers?: Readonly<Record<string, string>> | undefined;
  readonly body?: Body | undefined;
  readonly signal?: AbortSignal | undefined;
}

export type Open = (url: URL, options: RequestOptions) => ClientRequest;

interface Line {
  /** The registry on whose behalf the request is made. */
  readonly host: string;
  readonly stallMs: number;
  readonly open: Open;
}

/** A registry may hash or move a whole blob before it answers. It gets a second for each 10 MB. */
const storedBytesPerMs = 10_000;

/** One request and its reply, with no redirect, login or retry. */
export function exchange(
  url: URL,
  { method, headers, body, signal }: Request,
  line: Line,
): Promise<Reply> {
  const { host, stallMs } = line;
  const length = method === 'POST' || body ? { 'content-length': body?.size ?? 0 } : {};
  return new Promise((resolve, reject) => {
    const outgoing = line.open(url, {
      // A user and a password in an address that a server gave are not ours to send.
      auth: null,
      method,
      headers: { 'user-agent': 'zpipe', ...headers, ...length },
    });
    let timer: NodeJS.Timeout | undefined;
    let isSettled = false;
    const fail = (error: unknown): void => {
      settle();
      reject(error);
      outgoing.destroy();
    };
    const settle = (): void => {
      isSettled = true;
      clearTimeout(timer);
    };
    const allow = (ms: number): void => {
      clearTimeout(timer);
      if (!isSettled) timer = setTimeout(() => fail(stalled(url, ms, outgoing)), ms);
    };
    const abort = (): void => fail(signal?.reason);
    signal?.addEventListener('abort', abort, { once: true });
    outgoing.on('close', () => signal?.removeEventListener('abort', abort));
    outgoing.on('error', (error) => fail(faultOfConnection(error, url, host)));
    // A proxy's refusal of a tunnel would otherwise pass for the registry's own reply.
    outgoing.on('proxyConnect', ({ statusCode }: { statusCode: number }) => {
      if (statusCode !== 200) fail(faultOfTunnel(statusCode, url));
    });
    outgoing.on('response', (incoming) => {
      settle();
      // A reply that comes before the body was sent ends the sending.
      incoming.on('close', () => outgoing.writableEnded || outgoing.destroy());
      resolve({
        url,
        status: incoming.statusCode ?? 0,
        body: chunksOf(incoming, url, line),
        header: (name) => incoming.headers[name]?.toString(),
      });
    });
    const send = async (): Promise<void> => {
      for await (const chunk of body?.open() ?? []) {
        if (isSettled) return;
        allow(stallMs);
        if (!outgoing.write(chunk)) await drained(outgoing);
      }
      allow(stallMs + (body?.size ?? 0) / storedBytesPerMs);
      outgoing.end();
    };
    if (signal?.aborted) return abort();
    allow(stallMs);
    send().catch(fail);
  });
}

function drained(outgoing: ClientRequest): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      outgoing.off('drain', done).off('close', done);
      resolve();
    };
    if (outgoing.destroyed) resolve();
    else outgoing.on('drain', done).on('close', done);
  });
}

/** Only the wait for the registry counts as a stall, and not the time that the reader takes. */
async function* chunksOf(incoming: IncomingMessage, url: URL, line: Line): AsyncGenerator<Buffer> {
  const watch = (): NodeJS.Timeout =>
    setTimeout(() => incoming.destroy(stalled(url, line.stallMs)), line.stallMs);
  let timer = watch();
  try {
    for await (const chunk of incoming) {
      clearTimeout(timer);
      yield chunk;
      timer = watch();
    }
  } catch (error) {
    throw faultOfConnection(error, url, line.host);
  } finally {
    clearTimeout(timer);
  }
}

function stalled(url: URL, ms: number, outgoing?: ClientRequest): RegistryFault {
  const kind = outgoing && (outgoing.socket?.connecting ?? true) ? 'unreachable' : 'transient';
  const reason = `${url.host} was silent for ${Math.ceil(ms / 1000)} s`;
  return new RegistryFault(kind, reason, { hint: 'run again once it is back' });
}
