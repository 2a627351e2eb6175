files:
  f: "f\n"
  d/a: { text: "a\n", mode: "600" }
  d/link: { link: a }
  to-d: { link: /d }
cases:
  program-in-a-heredoc: |
    FROM localhost/bb
    USER app
    RUN <<-'END'
    #!/bin/awk -f
    	BEGIN { print "$not expanded" > "/tmp/ran" }
    	END
  binds:
    files: { bin/built: "", d/ignored: "" }
    ignore: "bin\n**/ignored\n"
    contexts: { more: { m: "m\n" } }
    dockerfile: |
      FROM scratch AS made
      COPY --chown=5:6 d /made
      FROM localhost/bb
      WORKDIR /w
      ARG FILE=f
      RUN --mount=target=. --mount=type=bind,src=$FILE,dst=/new/deep/file \
          --mount=source=to-d,destination=/linked --mount=from=more,target=/more \
          --mount=from=made,source=made/a,target=/etc/group \
          --mount=from=localhost/bb,source=/etc,target=/image \
          find . /new /linked /more /image | sort > /seen; \
          stat -c '%n %a %u:%g' d/a /etc/group >> /seen; touch f 2> /dev/null || echo read-only >> /seen
      RUN --mount=from=made ls > /without-a-target
  writable-binds: |
    FROM scratch AS made
    COPY d /
    FROM localhost/bb
    RUN --mount=target=/c,rw --mount=from=made,target=/s,readwrite=true echo new > /c/f && rm /s/a && cat /c/f > /first
    RUN --mount=target=/c --mount=from=made,target=/s cat /c/f /s/a > /second
  bind-of-a-missing-file:
    fails: nothing-here
    dockerfile: |
      FROM localhost/bb
      RUN --mount=source=nothing-here,target=/m true
  bind-of-an-ignored-file:
    ignore: "f\n"
    dockerfile: |
      FROM localhost/bb
      RUN --mount=source=f,target=/m cat /m > /seen
    like: |
      FROM localhost/bb
      COPY f /seen
  caches: |
    FROM scratch AS seed
    COPY d /d
    FROM localhost/bb
    RUN --mount=type=cache,target=/corpus/a --mount=type=cache,id=corpus-b,target=b,sharing=locked \
        --mount=type=cache,target=/corpus/closed,mode=0700 --mount=type=cache,target=/corpus/private,sharing=private \
        --mount=type=cache,target=/corpus/seeded,from=seed,source=/d \
        touch /corpus/a/by-root b/by-id; stat -c '%n %a %u:%g' /corpus/a /corpus/closed > /tmp/modes; ls /corpus/seeded >> /tmp/modes
    USER 1500
    RUN --mount=type=cache,target=/corpus/a,uid=1500,gid=7 --mount=type=cache,id=corpus-b,target=/other,ro \
        touch /corpus/a/by-user && stat -c '%a %u:%g' /corpus/a > /tmp/seen && ls /other >> /tmp/seen
  cache-for-everyone:
    differs: BuildKit 0.13 takes its umask off the mode
    dockerfile: |
      FROM localhost/bb
      RUN --mount=type=cache,target=/corpus/open,mode=0777 stat -c %a /corpus/open > /seen
    like: |
      FROM localhost/bb
      RUN echo 777 > /seen
  tmpfs: |
    FROM localhost/bb
    COPY d /d
    RUN --mount=type=tmpfs,target=/d --mount=type=tmpfs,target=/new/t,size=64k \
        ls /d > /seen; touch /d/gone /new/kept; stat -c %a /new/t /d >> /seen; \
        cat /bin/busybox > /new/t/large 2> /dev/null || echo full >> /seen
  secrets:
    secrets: { t: "token\n", other: "other\n" }
    dockerfile: |
      FROM localhost/bb
      WORKDIR /w
      RUN --mount=type=secret,id=t --mount=type=secret,target=/keys/other,mode=0440,uid=5,gid=6,required \
          --mount=type=secret,id=t,target=relative --mount=type=secret,id=not-given \
          stat -c '%n %a %u:%g %s' /run/secrets/* /keys/other relative > /seen
  secret-as-a-variable:
    secrets: { t: "two\nlines $A\n" }
    dockerfile: |
      FROM localhost/bb
      ENV KEPT=image
      USER app
      RUN --mount=type=secret,id=t,env=T,required=true --mount=type=secret,id=not-given,env=UNSET \
          ["sh", "-c", "echo -n \"$T\" | wc -c > /tmp/seen; echo ${UNSET-unset} $(ls /run/secrets 2> /dev/null) >> /tmp/seen"]
    like: |
      FROM localhost/bb
      ENV KEPT=image
      USER app
      RUN echo 13 > /tmp/seen; echo unset >> /tmp/seen
  required-secret:
    fails: not-given
    dockerfile: |
      FROM localhost/bb
      RUN --mount=type=secret,id=not-given,required=true true
  ssh:
    ssh: true
    dockerfile: |
      FROM localhost/bb
      RUN --mount=type=ssh --mount=type=ssh,target=/agent,uid=5,mode=0660 --mount=type=ssh,id=not-given,target=/none \
          stat -c '%n %F %a %u' $SSH_AUTH_SOCK /agent > /seen; test ! -e /none
  mounts-in-odd-places:
    files: { t/real/, t/link: { link: real } }
    dockerfile: |
      FROM localhost/bb
      COPY t /
      RUN --mount=source=f,target=/link/f --mount=type=cache,target=/link/cache \
          --mount='"target=/a b,c:d",source=f' \
          --mount=source=d,target=/outer/inner --mount=type=tmpfs,target=/outer \
          cat /real/f "/a b,c:d" /outer/inner/a > /seen; ls -d /real/cache >> /seen
