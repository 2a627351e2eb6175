// The names of options as types, so that an editor completes them and a slip does not compile.
import type { ImageOptions, RunOptions } from '../config/options.js';

type Options = ImageOptions & RunOptions;

type NamesOf<Kind> = {
  [Name in keyof Options]: NonNullable<Options[Name]> extends Kind ? Name : never;
}[keyof Options];

type MapName = Exclude<NamesOf<object>, NamesOf<readonly unknown[]>>;
type GroupOf<Name> = Name extends `${infer Group}.${string}` ? Group : never;
type InertName = `cache.${'type' | 'path' | 'bucket' | 'region' | 'endpoint' | 'prefix'}`;

/** Each way to name an option: `tags`, `tags+`, `tags-`, `labels.KEY`, or a group such as `cache`. */
export type OptionName =
  | keyof Options
  | `${NamesOf<object>}${'+' | '-'}`
  | `${MapName}.${string}`
  | GroupOf<keyof Options>
  | InertName
  | `x-${string}`;

/** Text that is only known when the program runs passes, and is checked then. */
export type CheckedName<Name extends string> = Name extends OptionName
  ? Name
  : Record<never, never> extends Record<Name, unknown>
    ? Name
    : OptionName;

/** Options as data. Their values are checked when the pipeline is planned. */
export type OptionValues = { readonly [Name in OptionName]?: unknown };

/** An argument whose `options`, where they are written in place, may have only real names. */
export type WithCheckedOptions<Argument> = Omit<Argument, 'options'> & {
  readonly options?: OptionValues | undefined;
};
