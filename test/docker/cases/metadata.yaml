files:
  f: "f\n"
cases:
  scratch-alone: |
    FROM scratch
    LABEL a=b
  env-forms: |
    FROM scratch
    ENV A=1 B="two words" C='$A' D=a\ b E= F="" G=a=b
    ENV OLD some  "quoted words" and $A
    ENV A=2 SEES_EARLIER=$A "QUOTED"=name N$A=made
    ENV LONG="first \
        # a comment
        second" \

        PATH=/own:$PATH
    ENV ENDS=c:\\
    ENV UNICODE=é😀 HASH=a#b
  labels:
    labels: { given: "a $b \"c\" \\ `d\ne", plain: replaced }
    dockerfile: |
      FROM scratch
      ARG V=1
      LABEL plain=a "with space"="b c" version="$V" empty="" 'single'='$V' __proto__=kept
      LABEL old form
      MAINTAINER "Some $V" <some@example.com>
  expose: |
    FROM scratch
    ARG MANY="7000 7001/udp" NONE
    EXPOSE 80 81/tcp 82/UDP 83/sctp 0084 90-92 100-101/udp "110"
    EXPOSE 8000:120 127.0.0.1:8000:121 127.0.0.1::122 [::1]:8000:123 8000-8001:130-131 $MANY
    EXPOSE $NONE
  volumes: |
    FROM scratch
    ARG TWO="/x /y" ONE=/z
    VOLUME /a b/ $ONE $TWO
    VOLUME ["/with space", " /trimmed ", "$ONE/json"]
    COPY f /a/
  user-and-signal: |
    FROM scratch
    ARG U=app S=sigquit
    USER ${U}:"staff"
    STOPSIGNAL 9
    STOPSIGNAL $S
  healthcheck-shell: |
    FROM scratch
    SHELL ["/other", "-c"]
    HEALTHCHECK --interval=1m30s --timeout=1.5s --start-period=500ms --start-interval=1h --retries=4 CMD a  "$B" || exit 1
  healthcheck-exec: |
    FROM scratch
    HEALTHCHECK --retries=9 CMD old
    healthcheck --interval=0s cmd ["a", "b c"]
  healthcheck-none:
    parent: |
      FROM scratch
      HEALTHCHECK --interval=5s CMD a
    dockerfile: |
      FROM localhost/parent
      HEALTHCHECK NONE
  shell-forms: |
    FROM scratch
    CMD before  $A
    SHELL ["/bin/ash", "-ec"]
    ENTRYPOINT after "$A"
  shell-of-the-base:
    parent: |
      FROM scratch
      SHELL ["/bin/ash", "-ec"]
    dockerfile: |
      FROM localhost/parent
      CMD x
  command-that-is-no-json: |
    FROM scratch
    ENTRYPOINT ["a\u0020b", "$C", ""]
    CMD ['a', 'b']
  entrypoint-drops-an-inherited-cmd: |
    FROM localhost/bb
    ENTRYPOINT ["e"]
  entrypoint-drops-the-cmd-of-a-stage: |
    FROM scratch AS a
    CMD ["c"]
    FROM a
    ENTRYPOINT ["e"]
  empty-commands: |
    FROM scratch AS a
    ENTRYPOINT ["e"]
    CMD ["c"]
    FROM a
    CMD []
    ENTRYPOINT []
  everything-is-inherited:
    parent: |
      FROM scratch
      MAINTAINER someone
      ENV A=1 B=2
      LABEL a=1 b=2
      EXPOSE 1
      VOLUME /v
      WORKDIR /w
      USER 5
      STOPSIGNAL SIGINT
      HEALTHCHECK CMD a
      ENTRYPOINT ["e"]
      CMD ["c"]
    dockerfile: |
      FROM localhost/parent
      ENV A=3
      LABEL b=3
      EXPOSE 2
      VOLUME /u
      WORKDIR below
  workdirs: |
    FROM localhost/bb
    ARG D="two words"
    WORKDIR a
    WORKDIR b/../$D/
    USER app
    WORKDIR /a/by-name/deep
    WORKDIR /tmp
    USER 7
    WORKDIR /by-number
    USER app:extra
    WORKDIR "/with//group/"
  workdir-through-a-link:
    files: { tree/real/, tree/link: { link: real }, tree/dangling: { link: /made } }
    dockerfile: |
      FROM scratch
      COPY tree /
      WORKDIR /dangling
      WORKDIR /link/inside
      COPY f .
  onbuild-is-stored: |
    FROM scratch
    ARG A=1
    ONBUILD copy --chown=1  $A \
      /b
    ONBUILD RUN <<EOF
    echo $A
    EOF
  onbuild-is-triggered:
    args: { GIVEN: given }
    parent: |
      FROM localhost/bb
      ONBUILD ARG GIVEN DEFAULT=default
      ONBUILD ENV SEEN=$GIVEN-$DEFAULT
      ONBUILD WORKDIR /w
      ONBUILD COPY f $DEFAULT
      ONBUILD CMD ["triggered"]
      ONBUILD RUN <<EOF
      echo $GIVEN > ran
      EOF
    dockerfile: |
      FROM localhost/parent
      LABEL later=$GIVEN
      ENTRYPOINT ["e"]
  onbuild-of-a-stage: |
    FROM scratch AS a
    ONBUILD ENV COUNT=x$COUNT
    ONBUILD COPY f /
    FROM a AS b
    FROM b
  backtick-escape:
    labels: { given: "c:\\d `e \"f\"" }
    dockerfile: |
      # escape=`
      FROM scratch
      ARG V=1
      LABEL path=c:\dir\$V dollar=`$V quote="a`"b\" `
        next=line
      ENV SPACE=a` b
      COPY f /back\slash
  lines: "  # escape is no directive here\n# escape=`\n\tfrom scratch\n  EnV\tA=a\\  \n\n  # comment\nb C=`\r\nLABEL a=\"b # c\" \\"
