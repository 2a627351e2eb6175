// Compiled against the installed package, in a strict project. It is never run.
import type { Context, Pipeline, Script } from 'zpipeline/script';

export const data = {
  version: 1,
  vars: { V: '1' },
  push: { after_all: true },
  jobs: 2,
  defaults: { cache_mounts: ['/a', { target: '/b', sharing: 'shared' }], retries: '${TRIES}' },
  presets: { small: { squash: true, 'labels-': 'a', 'platforms+': ['linux/arm64'] } },
  profiles: { release: { 'push.after_all': true, images: { '*': { tags: 'a:${V}' } } } },
  registries: { 'r.example': { tls_verify: false } },
  images: {
    app: {
      matrix: { node: ['20', '22'], include: [{ node: '24', extra: 'x' }] },
      secrets: [{ id: 'a', env: 'A' }],
      test: ['true', ['echo', 'a']],
      zimagefile: { base: 'a', steps: [{ copy: 'a', to: '/a' }, { run: ['a'] }], expose: 80 },
    },
  },
} satisfies Pipeline;

export const wrong: Pipeline[] = [
  // @ts-expect-error there is no such option
  { images: { app: { tagz: [] } } },
  // @ts-expect-error there is no such format
  { defaults: { format: 'zip' } },
  // @ts-expect-error one value cannot be appended to
  { defaults: { 'retries+': 1 } },
  // @ts-expect-error there is no such step
  { images: { app: { zimagefile: { steps: [{ rnu: 'a' }] } } } },
];

export default (async (z: Context) => {
  const app = z.image('app', { pull: 'never' }).tag('a').append('platforms', 'linux/arm64');
  const build = app
    .stage('build')
    .from('a')
    .run('make', { cache: '/c', env: { A: '1' } });
  app.stage('last').from('scratch').copy('a', '/a', { from: build, chmod: '755' });
  const retries: number = app.get('retries');
  z.defaults
    .set('jobs', retries)
    .remove('labels', ['a'])
    .set({ cache: { read_only: true } });
  z.profile('ci').define('A', '1').images('*').set('no_cache', true);
  z.log(z.readJson<{ version: string }>('package.json').version, z.git?.short);
  // @ts-expect-error this is an option of the run
  app.set('jobs', 1);
  // @ts-expect-error it takes a number
  app.set('retries', 'many');
  // @ts-expect-error it holds one value
  app.append('retries', 1);
}) satisfies Script;

export const tagged: import('zpipeline/script').Script = (z) => {
  const edge = { name: 'app:edge', when: 'default-branch' } as const;
  z.image('app', { tags: ['app', edge] })
    .tag(edge)
    .append('tags', edge);
  // @ts-expect-error there is no such condition
  z.image('app').tag({ name: 'app', when: 'friday' });
};
