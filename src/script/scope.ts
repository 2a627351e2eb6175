// The options of one scope. A run of calls is folded into the keys NAME, NAME+ and NAME-, so that
// what a script makes is a pipeline that could have been written in YAML.
import type { Option, Registry } from '../config/declare.js';
import { applySetting, resolve } from '../config/resolve.js';
import { optionIn, readSettings, type Setting } from '../config/settings.js';
import { inputError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { Problems, strictly } from '../errors/problems.js';
import { suggest } from '../errors/suggest.js';
import { check } from '../source/check.js';
import { descend, type Entry, entryOf, itemsOf, scalar, type Tree } from '../source/tree.js';
import type { Scope } from './api.js';
import { argument, entriesArgument, textArgument } from './arguments.js';
import { type Call, type Members, self } from './bridge.js';
import { overlay, type Section } from './section.js';

const anywhere = { name: 'script', directory: '/' };

export class OptionScope {
  constructor(
    private readonly section: Section,
    private readonly registry: Registry,
    /** The sections that this one overrides, weakest first. */
    private readonly weaker: () => readonly (Section | undefined)[] = () => [],
  ) {}

  members(): Members<Scope<object>> {
    const change = (sign: string) => (call: Call) => {
      const { text, span } = textArgument(call, 0, "an option's name");
      const value = sign ? argument(call, 1, 'a value') : call.args[1];
      if (value) this.apply([{ key: text + sign, keySpan: span, value }]);
      else this.#optionNamed(call);
      return self;
    };
    return {
      get: (call) => this.value(this.#optionNamed(call)),
      set: (call) => {
        if (call.args[0]?.kind !== 'map') return change('')(call);
        this.apply(entriesArgument(call, 0));
        return self;
      },
      append: change('+'),
      remove: change('-'),
      unset: (call) => {
        const name = this.#optionNamed(call);
        for (const sign of ['', '+', '-']) this.section.put(name + sign, call.span, undefined);
        return self;
      },
    };
  }

  /** Checks entries as the keys of a scope in YAML, and takes them in. */
  apply(entries: readonly Entry[]): void {
    const settings = strictly((problems) => {
      const read = readSettings(entries, this.registry, anywhere, problems);
      for (const setting of read) {
        const value = checkable(setting.value);
        if (value) applySetting(this.registry, setting, value, problems);
      }
      return read;
    });
    for (const setting of settings) {
      const option = optionIn(this.registry, setting.name);
      if (option?.shape === 'list') this.#foldList(option, setting);
      else if (option?.shape === 'map') this.#foldMap(setting);
      else this.section.put(setting.name, setting.span, setting.value);
    }
  }

  /** An option's value in this scope, over those of the weaker ones. */
  value(name: string): unknown {
    const option = optionIn(this.registry, name);
    const entries = [...this.weaker(), this.section].flatMap(
      (section) => section?.tree([name, `${name}+`, `${name}-`]).entries ?? [],
    );
    const applied = readSettings(entries, this.registry, anywhere, new Problems()).map(
      (setting) => ({ setting, value: option && dataOf(option, setting) }),
    );
    return resolve(this.registry, applied).values[name];
  }

  #optionNamed(call: Call): string {
    const { text, span } = textArgument(call, 0, "an option's name");
    if (optionIn(this.registry, text)) return text;
    const hint = suggest(text, Object.keys(this.registry));
    throw inputError(`unknown option ${quoted(text)}`, span, hint);
  }

  #foldList(option: Option, { name, operation, value, span }: Setting): void {
    const { section } = this;
    // One tag may be given under several conditions.
    const identify = (item: Tree): string =>
      entryOf(item, 'when')
        ? JSON.stringify(plainOf(item))
        : (option.identity ?? JSON.stringify)(itemOf(option, item));
    const given = itemsOf(value);
    if (operation === 'set' && option.merge === 'replace') {
      for (const sign of ['+', '-']) section.put(name + sign, span, undefined);
      section.putItems(name, span, given);
      return;
    }
    const identities = new Set(given.map(identify));
    const hasOwnList = section.get(name) !== undefined;
    const adding = hasOwnList ? name : `${name}+`;
    const target = operation === 'remove' ? `${name}-` : adding;
    for (const key of [adding, `${name}-`]) {
      const kept = section.items(key).filter((item) => !identities.has(identify(item)));
      const items = key === target ? [...kept, ...given] : kept;
      if (items.length > 0 || key === name) section.putItems(key, span, items);
      else section.put(key, span, undefined);
    }
  }

  #foldMap({ name, operation, value, span }: Setting): void {
    const { section } = this;
    const keys =
      value.kind === 'map'
        ? value.entries.map(({ key, keySpan }) => scalar(key, keySpan))
        : itemsOf(value);
    const texts = new Set(keys.map(plainOf));
    const removed = section.items(`${name}-`).filter((key) => !texts.has(plainOf(key)));
    if (operation === 'remove') removed.push(...keys);
    else section.put(name, span, overlay(section.get(name), value));
    // What is removed comes last, so that it also holds for this scope's own keys.
    section.put(`${name}-`, span, undefined);
    if (removed.length > 0) section.putItems(`${name}-`, span, removed);
  }
}

function hasVariable(tree: Tree): boolean {
  return JSON.stringify(plainOf(tree)).includes('${');
}

/** A value with a variable is checked when the pipeline is planned; here only the rest of a list. */
function checkable(value: Tree): Tree | undefined {
  if (!hasVariable(value)) return value;
  if (value.kind !== 'list') return undefined;
  return { ...value, items: value.items.filter((item) => !hasVariable(item)) };
}

function dataOf(option: Option, { name, operation, value }: Setting): unknown {
  if (name === 'tags') return itemsOf(value).map((tag) => plainOf(descend(tag, ['name'])));
  if (option.shape === 'list') return itemsOf(value).map((item) => itemOf(option, item));
  if (operation === 'remove') return itemsOf(value).map(plainOf);
  return check(option.type, value, '', new Problems()) ?? plainOf(value);
}

function itemOf(option: Option, item: Tree): unknown {
  const list = check(
    option.type,
    { kind: 'list', items: [item], span: item.span },
    '',
    new Problems(),
  );
  return Array.isArray(list) ? list[0] : plainOf(item);
}

function plainOf(tree: Tree): unknown {
  if (tree.kind === 'scalar') return tree.text;
  if (tree.kind === 'list') return tree.items.map(plainOf);
  return Object.fromEntries(tree.entries.map(({ key, value }) => [key, plainOf(value)]));
}
