import path from 'node:path';
import { expect, test } from 'vitest';
import { planned, problemsOf } from '../support/reading.js';

const pipeline = 'images: {api: {tags: [a, b], labels: {x: 1, y: 2}}, web: }';

test.each([
  ['api:tags=c,d', { tags: ['c', 'd'] }],
  ['a*:tags+=${image.name}:1', { tags: ['a', 'b', 'api:1'] }],
  ['tags-=a', { tags: ['b'] }],
  ['tags=', { tags: [] }],
  ['web:tags=c', { tags: ['a', 'b'] }],
  ['labels.org.example=a=b,c', { labels: { x: '1', y: '2', 'org.example': 'a=b,c' } }],
  ['labels=x=3', { labels: { x: '3', y: '2' } }],
  ['labels={x: 1.10}', { labels: { x: '1.10', y: '2' } }],
  ['labels-=x,y', { labels: {} }],
  ['contexts.base:1=docker://other', { contexts: { 'base:1': 'docker://other' } }],
  ['no_cache=Yes', { no_cache: true }],
  ['pull=True', { pull: 'always' }],
  ['platforms=arm64, linux/aarch64', { platforms: ['linux/arm64'] }],
  ['test=echo a,b', { test: ['echo a,b'] }],
  ['test=[ -f /x ]', { test: ['[ -f /x ]'] }],
  ['test=[a, [b, c]]', { test: ['a', ['b', 'c']] }],
  ['secrets=id=s,src=token', { secrets: [{ id: 's', src: path.resolve('token') }] }],
  ['sign=yes', { sign: { log: true } }],
  ['sign=false', { sign: false }],
  ['sign=key=a.key,log=no', { sign: { key: path.resolve('a.key'), log: false } }],
  ['sign=awskms:///alias/a', { sign: { key: 'awskms:///alias/a', log: true } }],
  ['sign=pkcs11:token=a;object=b', { sign: { key: 'pkcs11:token=a;object=b', log: true } }],
  ['cache_mounts=target=/c,readonly', { cache_mounts: [{ target: '/c', readonly: true }] }],
])('-o %s', async (written, values) => {
  const { options } = (await planned(pipeline, { overrides: [written] })).images.get('api');
  expect(options).toEqual({ ...options, ...values });
});

test('-o and ZPIPE_* reach the run and registries', async () => {
  const { run, registries } = await planned(pipeline, {
    overrides: ['jobs=3', 'registries.r.example:5000.tls_verify=no'],
    env: { ZPIPE_JOBS: '2', ZPIPE_PUSH_AFTER_ALL: '1', ZPIPE_SCHEDULE: '' },
  });
  expect(run.values).toMatchObject({ jobs: 3, 'push.after_all': true, schedule: 'eager' });
  expect(registries.get('r.example:5000').values.tls_verify).toBe(false);
});

test.each([
  ['jobs', ':1:1 the option "jobs" has no value | write OPTION=VALUE'],
  ['jbos=1', ':1:1 unknown key "jbos" | did you mean "jobs"?'],
  ['jobs=0', ':1:6 "jobs" must be at least 1, not "0"'],
  ['jobs+=1', ':1:1 cannot append here: "jobs" holds one value | write "jobs"'],
  ['api:jobs=1', ':1:5 "jobs" is an option of the whole run'],
  ['apo:squash=1', ':1:1 no image matches "apo" | did you mean "api"?'],
  ['format=dokcer', ':1:8 "format" must be oci or docker, not "dokcer" | did you mean "docker"?'],
  ['platforms=linx/amd64', 'must be a platform like linux/amd64'],
  ['timeout=soon', 'must be a duration like 90s'],
  ['sign=log=false', 'a keyless signature cannot be verified without the log'],
  ['sign=key=a,lgo=false', 'did you mean "log"?'],
  ['max_size=large', 'must be a size like'],
  ['output=sbom', 'an output of type sbom needs "dest"'],
  ['output=files', 'an output of type files needs "dest"'],
  ['labels.__proto__=x', '"__proto__" cannot be a key'],
  ['constructor=x', 'unknown key "constructor"'],
])('-o %s is refused', async (written, fault) => {
  expect(await problemsOf(pipeline, { overrides: [written] })).toEqual([
    expect.stringContaining(fault),
  ]);
});

test('a wrong variable is named', async () => {
  expect(await problemsOf(pipeline, { env: { ZPIPE_RETRIES: 'x' } })).toEqual([
    'environment:1:15 "retries" must be a whole number, not "x"',
  ]);
});
