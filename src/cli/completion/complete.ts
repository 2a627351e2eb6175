// What may follow on a command line. Commands and flags need no pipeline, so that code loads late.
import type { Argument, Command, Option } from 'commander';
import { flagIn, type Line, readLine } from './line.js';
import type { Kind } from './names.js';
import { after, nextItem, nothing, type Offer, oneOf } from './offer.js';

/** `words` are those after `zpipe`, unquoted. The last is the one at the cursor, and may be empty. */
export async function complete(program: Command, words: readonly string[]): Promise<Offer> {
  const word = words.at(-1) ?? '';
  const { kept, rest } = await offerFor(readLine(program, words.slice(0, -1)), word);
  if (typeof rest === 'string') return { kept, rest };
  return { kept, rest: rest.filter(({ value }) => (kept + value).startsWith(word)) };
}

async function offerFor(line: Line, word: string): Promise<Offer> {
  const { command, operands, pending, takesFlags } = line;
  if (pending) return flagValues(pending, word, line);
  if (takesFlags && word.startsWith('-')) {
    const { flag, value } = flagIn(command, word);
    if (!flag || value === undefined) return flagsOf(command, word);
    return after(word.slice(0, word.length - value.length), await flagValues(flag, value, line));
  }
  if (command.commands.length > 0 && ['', 'help'].includes(operands.join(' '))) {
    const commands = command.createHelp().visibleCommands(command);
    const rest = commands.map((one) => ({ value: one.name(), description: one.description() }));
    return { kept: '', rest };
  }
  // With -f, no path is given.
  const open = command.registeredArguments.filter(
    (one) => one.name() !== 'path' || !line.values.has('file'),
  );
  const argument = open[operands.length] ?? open.find(({ variadic }) => variadic);
  return argument ? argumentValues(argument, line) : flagsOf(command, word);
}

function flagsOf(command: Command, word: string): Offer {
  const flags = command.createHelp().visibleOptions(command);
  const rest = flags.map(({ long, short, description }) => ({
    value: (word === short ? short : (long ?? short)) ?? '',
    description,
  }));
  return { kept: '', rest };
}

async function flagValues(flag: Option, word: string, line: Line): Promise<Offer> {
  if (flag.argChoices) return oneOf(flag.argChoices);
  const ofOption = async (name: string): Promise<Offer> => {
    const { imageOptions } = await import('../../config/options.js');
    return (await import('./options.js')).valueOffer(imageOptions, name, word, line);
  };
  switch (flag.name()) {
    case 'only':
      return nextItem(word, [...(await names(line, 'images')), ...(await names(line, 'groups'))]);
    case 'profile':
      return nextItem(word, await names(line, 'profiles'));
    case 'no-cache-stage':
      return nextItem(word, await names(line, 'stages'));
    case 'set':
      return word.includes('=') ? nothing : oneOf(await names(line, 'vars'), '=');
    case 'option':
      return (await import('./options.js')).overrideOffer(word, line);
    case 'platform':
      return ofOption('platforms');
    case 'runtime':
      return ofOption('runtime');
    default:
      return placeholderValues(/<(.+)>/.exec(flag.flags)?.[1] ?? '', line);
  }
}

async function argumentValues(argument: Argument, line: Line): Promise<Offer> {
  const { argChoices } = argument;
  return argChoices ? oneOf(argChoices) : placeholderValues(argument.name(), line);
}

/** Goes by what the help calls a value, so a new flag that takes a `<file>` needs nothing here. */
async function placeholderValues(placeholder: string, line: Line): Promise<Offer> {
  if (placeholder === 'image') return oneOf(await names(line, 'images'));
  if (['file', 'path'].includes(placeholder)) return { kept: '', rest: 'files' };
  return ['dir', 'folder'].includes(placeholder) ? { kept: '', rest: 'folders' } : nothing;
}

async function names(line: Line, kind: Kind): Promise<string[]> {
  return (await import('./names.js')).namesIn(line, kind);
}
