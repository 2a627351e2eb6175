files:
  f: "f\n"
cases:
  environment:
    args: { http_proxy: "http://proxy.invalid", NO_PROXY: here, UNDECLARED: x }
    dockerfile: |
      FROM localhost/bb
      ARG VALUED="a b" BARE EMPTY=
      ENV LINES="a\\nb"
      RUN env | grep -v ^HOSTNAME= | sort > /tmp/root; umask >> /tmp/root
      USER app
      WORKDIR /w
      RUN ["sh", "-c", "echo $HOME $PWD $(id -u) $(id -G | tr ' ' '\\n' | sort -u) > app"]
      USER 4242
      RUN echo $HOME $(id -u) $(id -g) > /tmp/unknown
      USER app:5
      ENV HOME=/own
      RUN echo $HOME $(id -u) $(id -G) > /tmp/group
  shell-and-entrypoint: |
    FROM localhost/bb
    ENTRYPOINT ["false"]
    ARG A=1
    RUN ["touch", "/$A"]
    SHELL ["/bin/env", "SET=by the shell", "sh", "-c"]
    RUN echo $SET \
      # a comment
      $((1 + 2)) > /shell
  heredocs-in-run: |
    FROM localhost/bb
    ARG WHO=world
    RUN <<EOF
    false
    # a comment
    echo "hello $WHO" > /script
    EOF
    RUN cat <<A > /first && cat <<-'B' > /second
    one $WHO
    A
    	two $WHO
    	B
  changes: |
    FROM localhost/bb AS a
    VOLUME /v
    RUN mkdir -p /v /gone/deep /again/old && echo v > /v/kept && echo a > /a && ln /a /b && mkfifo /pipe && chown 5:6 /a && chmod 4711 /a
    RUN rm -r /gone /again /bin/wc && mkdir /again && touch /again/new && mv /etc/group /etc/moved && chmod 700 /tmp
    COPY f /gone/
    COPY f /b
  workdir-that-was-removed: |
    FROM localhost/bb
    WORKDIR /w
    RUN cd / && rm -r /w
    CMD ["x"]
  workdir-that-a-run-makes-again: |
    FROM localhost/bb
    USER app
    WORKDIR /tmp/w
    RUN cd / && rm -r /tmp/w
    RUN pwd > /tmp/pwd
  nothing-is-left-without-etc: |
    FROM scratch
    COPY --from=localhost/bb /bin /bin
    RUN echo $PATH $HOME > /seen
  files-of-the-runtime: |
    FROM localhost/bb
    COPY f /etc/hosts
    COPY f /etc/resolv.conf
    COPY f /run/own
    RUN ls /run > /seen; mkdir /run/made; grep -c localhost /etc/hosts > /dev/null
  no-network: |
    FROM localhost/bb
    RUN --network=none grep -c eth /proc/net/dev > /interfaces || true
  failing-command:
    fails: "3"
    dockerfile: |
      FROM localhost/bb
      RUN exit 3
  own-home-and-hostname:
    dockerfile: |
      FROM localhost/bb
      COPY f /etc/hostname
      ENV HOME= HOSTNAME=own
      RUN echo "[$HOME] $HOSTNAME" > /seen; stat -c '%a %u:%g' /etc >> /seen
  mounts-under-dev:
    secrets: { t: "token\n" }
    dockerfile: |
      FROM localhost/bb
      RUN --mount=type=secret,id=t,target=/dev/token wc -c < /dev/token > /seen
