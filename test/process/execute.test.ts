import { describe, expect, test } from 'vitest';
import { CancelledError } from '../../src/errors/errors.js';
import { execute } from '../../src/process/execute.js';
import { processOf } from '../../src/process/table.js';

describe.each([{ withoutExeca: false }, { withoutExeca: true }])('execute with %o', (way) => {
  const sh = (script, options = {}) => execute('/bin/sh', ['-c', script], { ...way, ...options });

  test('gives the output as it was printed, and the status as a shell would', async () => {
    expect(await sh('echo "a  b"; echo é >&2; exit 3')).toMatchObject({
      status: 3,
      stdout: 'a  b\n',
      stderr: 'é\n',
    });
    expect((await sh('kill -TERM $$')).status).toBe(143);
  });

  test('passes on only the given environment', async () => {
    const env = { A: '1', B: undefined };
    expect((await execute('/usr/bin/env', [], { ...way, env })).stdout).toBe('A=1\n');
  });

  test('feeds text or bytes to stdin, which the program need not read', async () => {
    expect((await sh('cat', { input: 'é\n' })).stdout).toBe('é\n');
    expect((await sh('od -An -tx1', { input: Uint8Array.of(0, 255) })).stdout).toBe(' 00 ff\n');
    expect((await sh('cat', { input: '' })).stdout).toBe('');
    expect((await sh('cat')).stdout).toBe('');
    expect((await sh('exit 4', { input: Buffer.alloc(4 << 20) })).status).toBe(4);
  });

  test('streams every line, and keeps none', async () => {
    let count = 0;
    const { stdout } = await sh('seq 200000', { onLines: (lines) => (count += lines.length) });
    expect([count, stdout]).toEqual([200_000, '']);
  });

  test('an abort ends all that the program started', async () => {
    const stop = new AbortController();
    let sleeper = 0;
    const onLines = ([pid]) => {
      sleeper = Number(pid);
      stop.abort();
    };
    const running = sh('setsid sleep 60 & echo $!; wait', { signal: stop.signal, onLines });
    await expect(running).rejects.toThrow(CancelledError);
    expect(processOf(sleeper)).toBeUndefined();
  });

  test('says why a program cannot start', async () => {
    await expect(execute('no-such-program', [], way)).rejects.toThrow('is not installed');
    await expect(execute('/etc/passwd', [], way)).rejects.toThrow(
      'cannot start /etc/passwd: EACCES',
    );
    await expect(sh('x'.repeat(1 << 20))).rejects.toThrow('cannot start /bin/sh: E2BIG');
  });
});
