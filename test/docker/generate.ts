// Makes small Dockerfiles and contexts from a seed. They keep to what BuildKit 0.13 knows.
import { createHash } from 'node:crypto';
import path from 'node:path';

const names = ['a', 'b', 'c.txt', 'd.md', '.e', 'f g'];
const variables = ['A', 'B', 'C', 'GIVEN'];

/** The same seed and number always give the same case. */
export function generatedCase(seed, number) {
  const dice = new Dice(`${seed} ${number}`);
  const files = treeOf(dice);
  const paths = Object.keys(files).map((name) => name.replace(/\/$/, ''));
  files['pack.tar'] = { archive: treeOf(dice), compress: dice.pick('cat', 'gzip'), members: '.' };
  // In BuildKit 0.13, declaring a global argument again without a value empties it.
  const lines = dice
    .times(0, 2, () => `ARG ${assignmentOf(dice)}`)
    .filter((line, at, [first]) => at === 0 || !first.startsWith(`${line}=`));
  const isIgnoring = dice.chance(0.4);
  const stages = [];
  for (const name of ['one', 'two', 'three'].slice(0, dice.between(1, 3))) {
    // In BuildKit 0.13, two stages that are FROM the same one share their labels.
    const base = dice.pick(
      'scratch',
      'localhost/bb',
      ...stages.slice(-1).map((stage) => stage.name),
    );
    const hasShell =
      base === 'localhost/bb' || stages.some((stage) => stage.name === base && stage.hasShell);
    const setting = { dice, paths, isIgnoring, stages: [...stages], hasShell };
    lines.push(`FROM ${base} AS ${name}`, ...dice.times(2, 7, () => instructionOf(setting)));
    lines.push(`LABEL ${name}="${variables.map((variable) => `$${variable}`).join('|')}"`);
    stages.push({ name, hasShell });
  }
  const rule = () => `${dice.pick('', '', '!')}${patternOf(dice, paths)}\n`;
  return {
    name: `generated-${number}`,
    dockerfile: `${lines.join('\n')}\n`,
    files,
    args: { GIVEN: dice.pick('given', 'a.b c', '') },
    ignore: isIgnoring ? `${dice.times(1, 4, rule).join('')}!pack.tar\n` : undefined,
  };
}

function treeOf(dice) {
  const tree = {};
  const folders = [''];
  dice.times(4, 10, () => {
    const name = dice.pick(...folders) + dice.pick(...names);
    if (name in tree || `${name}/` in tree) return;
    const kind = dice.pick('file', 'file', 'file', 'folder', 'folder', 'link');
    const others = Object.keys(tree);
    if (kind === 'folder') {
      tree[`${name}/`] = { mode: dice.pick('755', '755', '700', '2775', '1777') };
      folders.push(`${name}/`);
    } else if (kind === 'link' && others.length > 0) {
      const target = path.posix.resolve('/', dice.pick(...others));
      tree[name] = {
        link: dice.pick(target, path.posix.relative(path.posix.dirname(`/${name}`), target) || '.'),
      };
    } else tree[name] = { text: `${name}\n`, mode: dice.pick('644', '644', '755', '600', '4755') };
  });
  return tree;
}

function patternOf(dice, paths) {
  const parts = dice.pick(...paths).split('/');
  const vague = (part) =>
    dice.pick(part, part, part, '*', '**', `${part[0]}*`, `?${part.slice(1)}`, '[a-c]*', '*.*');
  return dice.pick('', '', '', '/', './', '**/') + parts.map(vague).join('/');
}

function wordOf(dice) {
  const piece = () => {
    const name = dice.pick(...variables);
    const operator = dice.pick(':-', '-', ':+', '+', '#', '##', '%', '%%');
    // A pattern is never empty, which would crash BuildKit 0.13.
    const operand = dice.pick('x', 'a*', '*.', '?', `a$${dice.pick(...variables)}`);
    const reference = dice.pick(
      `$${name}`,
      `\${${name}}`,
      `\${${name}${operator}${operand}}`,
      `\${${name}/./_}`,
    );
    return dice.pick(
      'a',
      'a.b',
      '-',
      '\\ z',
      '\\$',
      '\\"',
      reference,
      reference,
      `"x ${reference}"`,
      `'$${name} \\'`,
    );
  };
  return dice.times(1, 3, piece).join('');
}

function assignmentOf(dice) {
  return dice.pick(...variables) + (dice.chance(0.7) ? `=${wordOf(dice)}` : '');
}

/** Most are apart from each other, as Docker refuses to put a file and a folder in one place. */
function destinationOf(dice) {
  const parts = dice.times(0, 2, () => dice.pick(...names, 'o', 'o', 'p', '..', 'x${A:+y}'));
  if (dice.chance(0.75)) parts.unshift(`n${dice.between(0, 30)}`);
  return dice.pick('/', '/', '', './') + parts.join('/') + dice.pick('', '/', '/') || '.';
}

function transferOf({ dice, paths, isIgnoring, stages, hasShell }) {
  const owners = ['5', '5:6', ...(hasShell ? ['app', 'app:extra'] : [])];
  const owner = dice.chance(0.3) ? `--chown=${dice.pick(...owners)} ` : '';
  const mode = dice.chance(0.2) ? `--chmod=${dice.pick('600', '755', '2770')} ` : '';
  const line = (start, sources) => `${start}${JSON.stringify([...sources, destinationOf(dice)])}`;
  const kind = dice.pick(
    'context',
    'context',
    'context',
    'context',
    'stage',
    'stage',
    'archive',
    'heredoc',
  );
  if (kind === 'archive') return line(`ADD ${mode}`, ['pack.tar']);
  if (kind === 'heredoc') {
    return `COPY ${owner}${mode}<<${dice.pick('END', '"END"', '-END')} ${dice.pick('/h', 'h/', '.')}\n\t${wordOf(dice)}\nEND`;
  }
  if (kind === 'stage' && stages.length > 0) {
    const source = dice.pick('/', '/[a-dop]', '/?', '/*.*', '/?/*');
    return line(`COPY --from=${dice.pick(...stages).name} ${owner}${mode}`, [source]);
  }
  // Docker refuses a path that is ignored, and takes a pattern that matches nothing.
  const matching = (name) => (isIgnoring ? name.replace(/^./, '[$&]') : name);
  const named = () => matching(dice.pick(...paths));
  const source = () => dice.pick('.', named(), named(), isIgnoring ? '*' : patternOf(dice, paths));
  return line(`COPY ${owner}${mode}`, dice.times(1, 2, source));
}

function runOf({ dice, stages }) {
  const mount = dice.pick(
    '',
    '--mount=target=/m/n ',
    '--mount=type=tmpfs,target=/m ',
    '--mount=type=cache,target=/m/n ',
    ...stages.map(({ name }) => `--mount=from=${name},target=/m,rw `),
  );
  const change = dice.pick(
    'rm -rf /a /o/*',
    'mkdir -p /o/p',
    'ln -s /o /b',
    'chmod 711 /o',
    'mv /a /p',
    'true',
  );
  const seen = `echo "$A|$B|$C|$GIVEN|$PWD|$(id -u):$(id -g)"; find /m ! -path '/m/*/*/*' ! -name dev ! -name proc ! -name sys ! -path '/m/bin/*' | sort`;
  return `RUN ${mount}(${seen}) > /tmp/seen-${dice.between(0, 999)}; ${change}; true`;
}

function instructionOf(setting) {
  const { dice, hasShell } = setting;
  const word = () => wordOf(dice);
  const command = () => dice.pick('["a", "$B"]', 'a "$B"', '[]');
  return dice.pick(
    ...Array(8).fill(() => transferOf(setting)),
    ...Array(hasShell ? 1 : 0).fill(() => runOf(setting)),
    ...Array(3).fill(() => `ARG ${assignmentOf(dice)}`),
    () => `ENV ${dice.times(1, 2, () => `${dice.pick(...variables)}=${word()}`).join(' ')}`,
    () => `ENV ${dice.pick(...variables)} ${word()} ${word()}`,
    () => `LABEL k${word()}=${word()}`,
    // Docker's runtime would make each folder that a `..` leaves again.
    () => `WORKDIR ${path.posix.normalize(destinationOf(dice))}`,
    () => `USER ${dice.pick('0', '7', '7:8', ...(hasShell ? ['app', 'app:extra'] : []))}`,
    () => `${dice.pick('CMD', 'ENTRYPOINT')} ${command()}`,
    () =>
      dice.pick(
        'EXPOSE 80 ${C:+81/udp} 90-91',
        'VOLUME /o /v${A:+w}',
        'SHELL ["/bin/ash", "-c"]',
        'HEALTHCHECK --interval=2s CMD a',
        `ONBUILD ARG ${assignmentOf(dice)}`,
        `ONBUILD ${transferOf({ ...setting, stages: [] })}`,
      ),
  )();
}

class Dice {
  #throws = 0;

  constructor(seed) {
    this.seed = seed;
  }

  between(least, most) {
    const hash = createHash('sha256')
      .update(`${this.seed} ${this.#throws++}`)
      .digest();
    return least + (hash.readUInt32BE() % (most - least + 1));
  }

  chance(share) {
    return this.between(0, 99) < share * 100;
  }

  pick(...choices) {
    return choices[this.between(0, choices.length - 1)];
  }

  times(least, most, make) {
    return Array.from({ length: this.between(least, most) }, make);
  }
}
