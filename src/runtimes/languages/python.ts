import path from 'node:path';
import { shellCommand } from '../../source/shell.js';
import { copiesOf, entryFile, type Inquiry } from '../inquiry.js';
import { type Data, insidePath, type Project } from '../project.js';
import { commandFact, procfileCommand, startWords } from '../start.js';
import type { Facts } from '../template.js';

export const pythonManifests = ['pyproject.toml', 'requirements.txt', 'setup.py'];

const usualEntries = ['main', 'app', 'server', 'app/main', 'src/main'].map((stem) => `${stem}.py`);

/** The facts of templates/parts/pip.Dockerfile. */
export function pipFacts({ project, refuse }: Inquiry) {
  const pyproject = project.toml('pyproject.toml');
  const uv = project.has('uv.lock');
  const poetry = !uv && (project.has('poetry.lock') || pyproject.at('tool', 'poetry').exists);
  const listed = !uv && !poetry && project.has('requirements.txt');
  const declared = uv || poetry || listed ? [] : pyproject.at('project', 'dependencies').texts;
  const hasScripts = scriptsOf(pyproject).length > 0;
  // Poetry writes a build system into every project, also where there is no package to build.
  const isBuilt = pyproject.at('build-system').exists && (!poetry || project.hasFolder('src'));
  if (
    project.has('Pipfile') &&
    !uv &&
    !poetry &&
    !listed &&
    declared.length === 0 &&
    !project.has('setup.py')
  ) {
    refuse('a Pipfile is not followed', 'run `pipenv requirements > requirements.txt`');
  }
  const locks = project.existing([
    'pyproject.toml',
    ...(uv ? ['uv.lock', 'uv.toml'] : ['poetry.lock']),
  ]);
  const hasLocalSources =
    /\bpath\s*=|\[tool\.uv\.workspace\]/.test(project.text('pyproject.toml')) ||
    // Wheels from a folder of the project, which `find-links` or an index may name.
    (uv && /\bregistry = "(?!\w+:\/\/)/.test(project.text('uv.lock')));
  const lockInputs = hasLocalSources ? undefined : locks;
  const inputs = uv || poetry ? lockInputs : listed ? requirementFiles(project) : [];
  const requirements = listed ? ['-r', 'requirements.txt'] : declared;
  return {
    uv,
    poetry,
    manifests: inputs ? copiesOf(project, inputs) : ['. ./'],
    requirements: requirements.length > 0 ? shellCommand(requirements) : undefined,
    package: hasScripts || isBuilt || project.has('setup.py'),
  };
}

/** requirements.txt and the files that it names; undefined if installing needs more than files. */
function requirementFiles(project: Project): string[] | undefined {
  const files = new Set(['requirements.txt']);
  for (const file of files) {
    const text = project.text(file);
    if (/^\s*(-e|--editable|-f|--find-links|\.|\w+\/)|\bfile:/m.test(text)) return undefined;
    for (const [, name = ''] of text.matchAll(/^\s*(?:-[rc]|--(?:req|con)\w+)[\s=]*(\S+)/gm)) {
      const named = insidePath(path.posix.join(path.posix.dirname(file), name));
      if (named && project.has(named)) files.add(named);
    }
  }
  return [...files];
}

export function pythonFacts(inquiry: Inquiry): Facts {
  const otherwise = 'add a script to [project.scripts] or a "web" line to a Procfile';
  return { ...pipFacts(inquiry), command: commandFact(inquiry, () => startOf(inquiry), otherwise) };
}

function startOf(inquiry: Inquiry): string[] | undefined {
  const { project, main, port } = inquiry;
  const procfile = main === undefined ? procfileCommand(project) : undefined;
  if (procfile) return startWords(procfile);
  const script = scriptOf(inquiry);
  if (script) return script;

  const [wsgi] = main === undefined && project.has('manage.py') ? project.find(['*/wsgi.py']) : [];
  const entry = wsgi ?? entryFile(inquiry, usualEntries);
  if (entry === undefined) {
    const [only, other] = project.find(['*/__main__.py']);
    return only && !other ? ['python', '-m', path.posix.dirname(only)] : undefined;
  }
  const source = project.text(entry);
  const application = applicationIn(source);
  if (!application) return ['python', entry];
  const { name, isFactory } = application;
  const place = `${entry.replace(/\.py$/, '').replaceAll('/', '.')}:${name}`;
  const wanted = [...(requirementFiles(project) ?? []), ...pythonManifests];
  const uses = (server: RegExp): boolean => wanted.some((file) => server.test(project.text(file)));
  const isAsync =
    /FastAPI|Starlette/i.test(source) ||
    (!/flask|wsgi/i.test(source) && uses(/fastapi|starlette/i));
  if (isAsync && uses(/uvicorn|fastapi\[(standard|all)/i)) {
    return [
      'uvicorn',
      place,
      ...(isFactory ? ['--factory'] : []),
      '--host',
      '0.0.0.0',
      '--port',
      port,
    ];
  }
  if (!isAsync && uses(/gunicorn/i))
    return ['gunicorn', isFactory ? `${place}()` : place, '--bind', `0.0.0.0:${port}`];
  // Without a server, the file would define its application and exit.
  return source.includes('__main__') ? ['python', entry] : undefined;
}

/** The web application that a module defines: a variable, or a function that makes one. */
function applicationIn(source: string): { name: string; isFactory: boolean } | undefined {
  const [, variable] =
    /^(\w+)(?:: \w+)? = (?:\w+\.)?(?:FastAPI|Starlette|Flask|get_wsgi_application|(?:create|make)_app)\(/m.exec(
      source,
    ) ?? [];
  const [, factory] = /^def ((?:create|make)_app)\(/m.exec(source) ?? [];
  const name = variable ?? factory;
  if (name === undefined) return undefined;
  return { name, isFactory: variable === undefined };
}

function scriptsOf(pyproject: Data): string[] {
  return [pyproject.at('project'), pyproject.at('tool', 'poetry')].flatMap(
    (table) => table.at('scripts').keys,
  );
}

/** The console script that `main` names, or the only one, or the one named like the project. */
function scriptOf({ project, main }: Inquiry): string[] | undefined {
  const pyproject = project.toml('pyproject.toml');
  const scripts = scriptsOf(pyproject);
  const named = pyproject.at('project', 'name').text ?? pyproject.at('tool', 'poetry', 'name').text;
  const script = main ?? (scripts.length === 1 ? scripts[0] : named);
  return script !== undefined && scripts.includes(script) ? [script] : undefined;
}
