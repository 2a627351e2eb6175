import type { Instruction } from './model.js';

export const flagsByKeyword = {
  ADD: ['chown', 'chmod', 'checksum', 'link', 'keep-git-dir', 'exclude', 'unpack'],
  ARG: [],
  CMD: [],
  COPY: ['from', 'chown', 'chmod', 'link', 'parents', 'exclude'],
  ENTRYPOINT: [],
  ENV: [],
  EXPOSE: [],
  FROM: ['platform', 'after'],
  HEALTHCHECK: ['interval', 'timeout', 'start-period', 'start-interval', 'retries'],
  LABEL: [],
  MAINTAINER: [],
  ONBUILD: [],
  RUN: ['mount', 'network', 'security', 'device'],
  SHELL: [],
  STOPSIGNAL: [],
  USER: [],
  VOLUME: [],
  WORKDIR: [],
} satisfies Record<Instruction['keyword'], string[]>;

export function isKeyword(word: string): word is Instruction['keyword'] {
  return Object.hasOwn(flagsByKeyword, word);
}
