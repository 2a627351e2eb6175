import { spanOfText } from '../errors/location.js';
import { Problems } from '../errors/problems.js';
import { readDotenv } from '../pipeline/dotenv.js';
import { singleImage } from '../pipeline/open.js';
import { Variables } from '../pipeline/variables.js';
import { isFile, readSource } from '../source/file.js';
import { scalar } from '../source/tree.js';
import { pathValue } from './documents.js';
import { isIgnoredByGit } from './repository.js';

/** The variables of a pipeline that is still to be written, and what its values come to with them. */
export class Preview {
  vars = new Map<string, string>();
  #envFiles = new Set<string>();
  #envDefaults = new Map<string, string>();

  constructor(
    private readonly folder: string,
    readonly env: NodeJS.ProcessEnv,
  ) {}

  /** Adds an env file, which need not exist. Gives the names whose values it changes. */
  addEnvFile(file: string): string[] {
    const before = new Map(this.#envDefaults);
    if (isFile(file)) readDotenv(readSource(file), this.#envDefaults, (name) => this.env[name]);
    this.#envFiles.delete(file);
    this.#envFiles.add(file);
    return [...before.keys()].filter((name) => before.get(name) !== this.#envDefaults.get(name));
  }

  /** Gives a function that takes back whatever is added after this call. */
  checkpoint(): () => void {
    const saved = {
      vars: [...this.vars],
      files: [...this.#envFiles],
      values: [...this.#envDefaults],
    };
    return () => {
      this.vars = new Map(saved.vars);
      this.#envFiles = new Set(saved.files);
      this.#envDefaults = new Map(saved.values);
    };
  }

  isInEnvFile(name: string): boolean {
    return this.#envDefaults.has(name);
  }

  /** What a value comes to here and now; undefined if a variable in it is missing. */
  of(text: string): string | undefined {
    const written = (value: string) => scalar(value, spanOfText('pipeline', value));
    const vars = new Map([...this.vars].map(([name, value]) => [name, written(value)]));
    const variables = new Variables(
      { ...singleImage(this.folder), vars },
      {
        vars: {},
        profiles: [],
        env: this.env,
        envDefaults: this.#envDefaults,
        git: () => undefined,
      },
    );
    return new Problems().attempt(() => variables.expand(written(text)));
  }

  /** The keys `env_file` and `vars` for a pipeline with these images. */
  keysFor(images: unknown): Record<string, unknown> {
    const readsEnvironment = /\$\{env\.|"env_args":\["/.test(
      JSON.stringify([images, [...this.vars]]),
    );
    const files = [...this.#envFiles].map((file) => {
      const path = pathValue(this.folder, file);
      // A fresh checkout will not have it.
      return isFile(file) && !isIgnoredByGit(file) ? path : { path, required: false };
    });
    const env_file = files.length === 1 && typeof files[0] === 'string' ? files[0] : files;
    return {
      env_file: readsEnvironment ? env_file : undefined,
      vars: Object.fromEntries(this.vars),
    };
  }
}
