// A workspace of real size: eight services on a Node base, with about 110 MB of dependencies.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { cpSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { busybox, put, sourceText } from './workloads.js';

/** A stand-in for node:slim, made of this machine's Node and npm. A mark makes it new to every cache. */
export function nodeBase(root) {
  const take = (from, to) =>
    cpSync(realpathSync(from), path.join(root, 'rootfs', to), { recursive: true });
  const output = (program, ...args) => execFileSync(program, args, { encoding: 'utf8' }).trim();
  take(process.execPath, 'usr/local/bin/node');
  take(path.join(realpathSync(output('sh', '-c', 'command -v npm')), '../..'), 'usr/local/lib/npm');
  take(busybox, 'bin/busybox');
  for (const library of output('ldd', process.execPath).match(/\/\S+/g)) take(library, library);
  put(root, 'rootfs/mark', randomUUID());
  put(
    root,
    'Dockerfile',
    `FROM scratch
COPY rootfs /
RUN ["/bin/busybox","--install","-s","/bin"]
RUN mkdir -p /etc /tmp && echo "node:x:1000:1000::/app:/bin/sh" > /etc/passwd
ENV PATH=/usr/local/bin:/bin
`,
  );
}

export const baseTag = (host) => `${host}/library/node:1`;

/** One stage picks out the manifests, one installs from them, and one compiles each service. */
export function workspace(root, host) {
  const names = Array.from({ length: 8 }, (_, at) => `svc${at}`);
  for (const name of [...names, 'shared']) {
    put(root, `packages/${name}/package.json`, `${JSON.stringify({ name, version: '1.0.0' })}\n`);
    for (let at = 0; at < 150; at++) {
      const text = `exports.v${at} = '${sourceText(`${name} ${at}`)}';\n`;
      put(root, `packages/${name}/src/m${at % 10}/f${at}.js`, text);
    }
  }
  put(root, 'README.md', 'No service is made of this file.\n');
  put(root, '.dockerignore', 'ZPipeline.yaml\ndocker-bake.json\n');
  put(
    root,
    'Dockerfile',
    `FROM ${baseTag(host)} AS base
WORKDIR /app

FROM base AS manifests
COPY . .
RUN cat packages/*/package.json > /manifests.json

FROM base AS deps
COPY --from=manifests /manifests.json .
RUN sleep 10 && mkdir node_modules && for n in 1 2 3 4 5 6; do cp -r /usr/local/lib/npm node_modules/p$n; done

FROM deps AS build
COPY packages packages
ARG SERVICE
RUN cat packages/shared/src/*/* packages/$SERVICE/src/*/* > /server.js && node --check /server.js

FROM base
COPY --from=deps /app/node_modules node_modules
COPY --from=build /server.js .
USER node
CMD ["node", "server.js"]
`,
  );
  const tagOf = (name) => `${host}/shop/${name}:1`;
  const each = (settings) =>
    Object.fromEntries(names.map((name) => [name, { ...settings(name), tags: [tagOf(name)] }]));
  const images = each((name) => ({ file: 'Dockerfile', build_args: { SERVICE: name } }));
  const target = each((name) => ({ args: { SERVICE: name } }));
  put(root, 'ZPipeline.yaml', JSON.stringify({ images }, undefined, 1));
  put(root, 'docker-bake.json', JSON.stringify({ group: { default: { targets: names } }, target }));
  return {
    names,
    tags: names.map(tagOf),
    editReadme: () => put(root, 'README.md', randomUUID()),
    editService: () => put(root, 'packages/svc3/src/m1/f1.js', `exports.v1 = '${randomUUID()}';\n`),
  };
}
