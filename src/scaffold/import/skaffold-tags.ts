// Skaffold's tag policies and templates, as a pipeline's values.
import { escapeDollars } from '../../dockerfile/quote.js';
import { quoted } from '../../errors/printable.js';
import type { Tree } from '../../source/tree.js';
import { itemsAt, pairsOf, textOf, valueAt } from './data.js';
import { type Import, leaveOut } from './job.js';

const shortCommit = '${git.short:-dev}';

/** Rewrites `{{.NAME}}` and `{{default "word" .NAME}}`. Undefined where a template does more. */
export function fromTemplate(
  text: string,
  known: (name: string) => string | undefined = () => undefined,
): string | undefined {
  const actions =
    /\{\{-?\s*(?:default\s+"([^"{}\\]*)"\s+)?\.(\w+)(?:\s*\|\s*default\s+"([^"{}\\]*)")?\s*-?\}\}/g;
  if (text.replace(actions, '').includes('{{')) return undefined;
  return escapeDollars(text).replace(
    actions,
    (_, before: string | undefined, name: string, after: string | undefined) =>
      known(name) ?? `\${env.${name}:-${before ?? after ?? ''}}`,
  );
}

/** What follows the colon in the tags of a `build` section. */
export function versionOf(policy: Tree | undefined, job: Import): string {
  const kind = pairsOf(policy).find(({ name }) => name !== 'name');
  if (!kind) return shortCommit;
  const settings = valueAt(policy, kind.name);
  const version = versionFor(kind.name, settings, job);
  if (version !== undefined) return version;
  const hint = 'the tags have the short commit; --set VERSION=… gives another';
  return leaveOut(job, `the tag policy ${quoted(kind.name)}`, kind.span, hint) ?? shortCommit;
}

function versionFor(kind: string, settings: Tree | undefined, job: Import): string | undefined {
  const setting = (key: string): string | undefined => textOf(valueAt(settings, key));
  // Old files spell out the image's name in the template.
  const template = setting('template')?.replace(/^\{\{\s*\.IMAGE_NAME\s*\}\}:/, '');
  switch (kind) {
    case 'sha256':
      return 'latest';
    case 'gitCommit': {
      const variant = setting('variant')?.toLowerCase() ?? 'tags';
      const commits = new Map([
        ['tags', shortCommit],
        ['abbrevcommitsha', shortCommit],
        ['commitsha', '${git.sha:-dev}'],
      ]);
      const commit = commits.get(variant);
      return commit && escapeDollars(setting('prefix') ?? '') + commit;
    }
    case 'envTemplate':
      return template && fromTemplate(template);
    case 'customTemplate': {
      const components = itemsAt(settings, 'components');
      return (
        template &&
        fromTemplate(template, (name) => {
          const component = components.find((one) => textOf(valueAt(one, 'name')) === name);
          if (component) return versionOf(component, job);
          if (name === 'SHA') return 'latest';
          if (name === 'DATE' || name === 'INPUT_DIGEST') {
            leaveOut(
              job,
              `${name} in the tag policy`,
              settings?.span,
              'the short commit stands for it',
            );
          } else if (name !== 'GIT') return undefined;
          return shortCommit;
        })
      );
    }
    default:
      return undefined;
  }
}
