// Each workload is written three times over: as a ZPipeline, as a bake file and as a Makefile.
import { execFileSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';

export const busybox = execFileSync('sh', ['-c', 'command -v busybox'], {
  encoding: 'utf8',
}).trim();

export function put(root, name, content, mode) {
  mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
  writeFileSync(path.join(root, name), content, { mode });
}

/** 2 KiB of text that is the same on every run, and as hard to compress as hex digits are. */
export function sourceText(seed) {
  return createHash('shake256', { outputLength: 1024 }).update(seed).digest('hex');
}

/** A mark at busybox's end makes the workload new to every cache, so no cache has to be emptied. */
function putBusybox(root, name) {
  put(root, name, Buffer.concat([readFileSync(busybox), Buffer.from(randomUUID())]), 0o755);
}

const shell = `FROM scratch
COPY busybox /bin/busybox
RUN ["/bin/busybox","--install","-s","/bin"]
RUN mkdir -p /etc /tmp && echo "app:x:1000:1000::/app:/bin/sh" > /etc/passwd
ENV PATH=/bin
`;

export const tagOf = (name) => `localhost/zpipe-bench/${name}:1`;

/** `images` are `{name, context, parent?, target?}`. Gives their tags. */
function describe(root, images) {
  const byName = (settings) =>
    Object.fromEntries(images.map((image) => [image.name, settings(image)]));
  const common = ({ name, context, target }) => ({ context, target, tags: [tagOf(name)] });
  put(root, 'ZPipeline.yaml', JSON.stringify({ images: byName(common) }, undefined, 1));
  const linked = (image) => ({
    ...common(image),
    contexts: image.parent && { [tagOf(image.parent)]: `target:${image.parent}` },
  });
  const names = images.map(({ name }) => name);
  put(
    root,
    'docker-bake.json',
    JSON.stringify({ group: { default: { targets: names } }, target: byName(linked) }),
  );
  const rules = images.map(({ name, context, parent = '', target }) => {
    const flags = `$(FLAGS) --layers --pull-never -q -t ${tagOf(name)}${target ? ` --target ${target}` : ''}`;
    return `${name}: ${parent}\n\tbuildah build ${flags} ${context}\n`;
  });
  put(
    root,
    'Makefile',
    `.PHONY: all ${names.join(' ')}\nall: ${names.join(' ')}\n${rules.join('')}`,
  );
  return names.map(tagOf);
}

/** 24 images in three waves, with 2,000 files. Its steps do almost nothing: all time is overhead. */
export function fleet(root) {
  const images = [{ name: 'base', context: 'base' }];
  put(root, 'base/Dockerfile', shell);
  putBusybox(root, 'base/busybox');
  for (let at = 0; at < 3; at++) {
    const name = `rt${at}`;
    images.push({ name, context: name, parent: 'base' });
    put(root, `${name}/lib.txt`, `runtime ${at}\n`.repeat(2000));
    put(
      root,
      `${name}/Dockerfile`,
      `FROM ${tagOf('base')}
COPY lib.txt /opt/lib.txt
RUN sha256sum /opt/lib.txt > /opt/lib.sum
ENV RUNTIME=${at}
WORKDIR /app
`,
    );
  }
  for (let at = 0; at < 20; at++) {
    const [name, parent] = [`svc${at}`, `rt${at % 3}`];
    images.push({ name, context: name, parent });
    put(root, `${name}/deps.lock`, `deps of ${name}\n`);
    put(root, `${name}/README.md`, 'no step reads this\n');
    for (let file = 0; file < 100; file++)
      put(root, `${name}/src/m${file % 10}/f${file}.txt`, sourceText(`${name} ${file}`));
    put(
      root,
      `${name}/Dockerfile`,
      `FROM ${tagOf(parent)} AS build
COPY deps.lock .
RUN sha256sum deps.lock > deps.sum
COPY src src
RUN cat src/*/* | gzip > app.gz

FROM ${tagOf(parent)}
COPY --from=build /app/app.gz /app/deps.sum /app/
ENV SERVICE=${name}
LABEL org.opencontainers.image.title=${name}
EXPOSE 8080
USER 1000
CMD ["zcat","app.gz"]
`,
    );
  }
  return { tags: describe(root, images), source: 'svc7/src/m1/f1.txt' };
}

/**
 * One Dockerfile with five targets. An install of 8 s and 1,000 files is shared by four uneven
 * branches; a fifth does not need it. `sleep` stands for the network and for compilers.
 */
export function realistic(root) {
  const branches = { api: 6, worker: 3, admin: 2, migrate: 1 };
  putBusybox(root, 'busybox');
  put(root, 'deps.lock', 'deps\n');
  for (const name of [...Object.keys(branches), 'assets']) {
    for (let file = 0; file < 100; file++)
      put(root, `${name}/f${file}.txt`, sourceText(`${name} ${file}`));
  }
  const branch = (name, base, seconds) => `
FROM ${base} AS ${name}-build
COPY ${name} /src
RUN sleep ${seconds} && cat /src/* | gzip > /${name}.gz

FROM base AS ${name}
COPY --from=${name}-build /${name}.gz /app/
USER 1000
CMD ["zcat","/app/${name}.gz"]
`;
  put(
    root,
    'Dockerfile',
    `${shell.replace('scratch', 'scratch AS base')}
FROM base AS deps
COPY deps.lock /deps/
RUN sleep 8 && for n in $(seq 1000); do head -c 10k /dev/urandom > /deps/part-$n; done
${Object.entries(branches)
  .map(([name, seconds]) => branch(name, 'deps', seconds))
  .join('')}${branch('assets', 'base', 5)}`,
  );
  const images = [...Object.keys(branches), 'assets'].map((name) => ({
    name,
    context: '.',
    target: name,
  }));
  return { tags: describe(root, images), source: 'worker/f1.txt' };
}

/** `count` images of one small file each. */
export function manyImages(root, count) {
  const images = Array.from({ length: count }, (_, at) => ({ name: `i${at}`, context: `i${at}` }));
  for (const { name } of images) {
    put(root, `${name}/Dockerfile`, 'FROM scratch\nCOPY f /\n');
    put(root, `${name}/f`, name);
  }
  describe(root, images);
}

/** One image of `count` small files. */
export function manyFiles(root, count) {
  put(root, 'Dockerfile', 'FROM scratch\nCOPY src /\n');
  for (let at = 0; at < count; at++) put(root, `src/folder-${at % 500}/file-${at}.txt`, String(at));
  describe(root, [{ name: 'files', context: '.' }]);
}
