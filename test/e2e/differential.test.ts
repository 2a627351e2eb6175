// Where buildah and Docker agree, the layers that zpipe writes must give what a plain build gives.
import { execFileSync } from 'node:child_process';
import { test } from 'vitest';
import { busybox, machineWith } from '../support/machine.js';
import { expectSameImage, plainBuild } from '../support/plain.js';

const cases = {
  'arguments and variables': {
    args: ['--build-arg=GIVEN=a b', '--build-arg=EMPTY='],
    dockerfile: String.raw`
      ARG BASE=${busybox}
      ARG GLOBAL=global
      FROM $BASE AS first
      ARG GLOBAL
      ARG GIVEN=unused
      ARG EMPTY=unused
      ARG UNSET
      ARG LOCAL="$GLOBAL and $GIVEN"
      ENV SHADOW=env QUOTED="say \"hi\"" \
          # a comment inside
          COPIED=$LOCAL
      ENV OLD form with spaces
      RUN env | grep -v -e HOSTNAME -e SHLVL | sort > /first
      ARG LOCAL=again
      ARG TARGETARCH
      LABEL local=$LOCAL arch=$TARGETARCH "with space"="${'$'}{UNSET:-fallback} ${'$'}{GIVEN:+set}"
    `,
  },
  'an owner before its argument, the usual PATH, and a name with an accent': {
    dockerfile: `
      FROM scratch AS bare
      ARG SEEN=$PATH
      COPY src/a.txt /$SEEN/
      FROM ${busybox}
      COPY --from=bare / /bare
      ARG é=3
      ENV E=$é
      COPY --chown=\${U:-3} src/a.txt /
      ARG U=5
      RUN true
    `,
  },
  'copies, users and folders': {
    dockerfile: `
      FROM ${busybox} AS tools
      WORKDIR /made/by/workdir
      COPY --chmod=750 src/a.txt .
      FROM ${busybox}
      WORKDIR /app
      WORKDIR relative
      COPY src/*.txt ./
      COPY ["with space", "spaced"]
      COPY --chown=app:app src /owned
      ADD archive.tar /unpacked/
      COPY --from=tools /made /made
      USER app
      RUN id -u > /tmp/user && rm /owned/a.txt
      WORKDIR /late
      USER root
      VOLUME /data
      RUN ls -d /data > /seen
    `,
  },
  'links, globs, ignore rules, owners by name and deletions': {
    dockerfile: `
      FROM ${busybox} AS made
      RUN mkdir -p /m/real/gone /m/swap /m/kept && cd /m && echo 1 > real/f && echo 2 > real/gone/g \\
       && echo 3 > swap/old && ln -s real rel && ln -s /m/real abs && ln -s ../../../m/real/f kept/up \\
       && chown -R app:app kept && chmod 2750 kept && chmod 4755 real/f
      RUN cd /m && rm -r real/gone swap && mkdir swap && echo 4 > swap/new
      FROM ${busybox}
      RUN mkdir -m 700 /there && ln -s /there /link
      COPY --from=made /m /all
      COPY --from=made /m/abs/f /m/kept/up /through/
      COPY --from=made /m/re*/f /globbed/
      COPY --chown=app src/?.txt /link/
      COPY . /context
    `,
  },
  'commands and the Docker format': {
    args: ['--format=docker'],
    dockerfile: `
      FROM ${busybox} AS parent
      ONBUILD CMD ["triggered"]
      MAINTAINER the team
      ONBUILD RUN echo triggered >> /log
      RUN echo parent >> /log
      FROM parent
      SHELL ["/bin/sh", "-xc"]
      RUN echo $- >> /log
      HEALTHCHECK --interval=5s CMD true
      ENTRYPOINT ["/bin/echo"]
      RUN echo $- >> /log
      EXPOSE 80 53/udp
      STOPSIGNAL SIGINT
      ONBUILD COPY . /later
    `,
  },
  'an entrypoint drops an inherited command': {
    dockerfile: `
      # escape=\`
      FROM ${busybox} AS parent
      CMD ["inherited"]
      FROM parent
      ENTRYPOINT exec echo
      RUN echo one \`
          two > /out
    `,
  },
};

test.each(Object.entries(cases))(
  '%s come out as from plain buildah',
  async (_, { dockerfile, args = [] }) => {
    const machine = machineWith({
      Dockerfile: dockerfile,
      'src/a.txt': 'a',
      'src/b.txt': 'b',
      'src/deep/c': 'c',
      'with space': 's',
      '.dockerignore': 'src/deep\n!src/deep/c\n**/*.log\n',
      'src/deep/d': 'ignored',
      'src/e.log': 'ignored',
    });
    execFileSync('tar', ['-cf', 'archive.tar', 'src'], { cwd: machine.folder });
    await machine.build(
      '-t',
      'ours',
      '-o',
      'isolation=chroot',
      ...args.filter((arg) => arg.startsWith('--build-arg')),
    );
    await plainBuild(machine, '-t', 'theirs', ...args, '.');
    await expectSameImage(machine, 'ours', 'theirs');
  },
);
