files:
  f: "f\n"
cases:
  names-and-numbers: |
    FROM scratch AS First
    COPY f /first
    FROM scratch
    COPY f /second
    FROM localhost/nowhere AS unused
    RUN exit 1
    FROM first
    COPY --from=FIRST first /by-name
    COPY --from=1 second /by-number
    COPY --from=localhost/bb /etc/group /from-image
    COPY --from=scratch / /empty/
  target:
    target: Middle
    dockerfile: |
      FROM scratch AS middle
      LABEL stage=early
      FROM scratch AS middle
      LABEL stage=middle
      FROM scratch
      LABEL stage=last
  target-stage-argument:
    differs: BuildKit 0.13 has no TARGETSTAGE
    dockerfile: |
      FROM scratch AS last
      ARG TARGETSTAGE
      LABEL stage=$TARGETSTAGE
    like: |
      FROM scratch
      LABEL stage=last
  named-contexts:
    contexts:
      more: { a: "a\n", hidden: "h\n", .dockerignore: "hidden\n" }
      alias: docker-image://localhost/bb
      replaced: { b: "b\n" }
    dockerfile: |
      FROM scratch AS replaced
      COPY f /
      FROM alias
      COPY --from=more . /more/
      COPY --from=replaced / /replaced/
  a-folder-as-the-base:
    contexts:
      tree: { d/a: "a\n" }
    dockerfile: |
      FROM tree
      COPY f /d/
  arm-v6:
    platform: linux/arm/v6
    dockerfile: |
      FROM scratch
      ARG TARGETPLATFORM TARGETOS TARGETARCH TARGETVARIANT
      LABEL target="$TARGETPLATFORM $TARGETOS $TARGETARCH $TARGETVARIANT"
      COPY f /
  arm-v7-on-a-v6-base:
    platform: linux/arm/v7
    parentPlatform: linux/arm/v6
    parent: |
      FROM scratch
      COPY f /
    dockerfile: |
      FROM localhost/parent
      COPY f /g
  cross-build:
    platform: linux/s390x
    dockerfile: |
      FROM --platform=$BUILDPLATFORM localhost/bb AS build
      ARG TARGETARCH
      RUN echo $TARGETARCH > /program
      FROM scratch
      COPY --from=build /program /
  copy-from-another-architecture:
    parentPlatform: linux/s390x
    parent: |
      FROM scratch
      COPY f /
    dockerfile: |
      FROM scratch
      COPY --from=localhost/parent /f /
    like: |
      FROM scratch
      COPY f /
  onbuild-copies-from-a-stage:
    parent: |
      FROM scratch
      ONBUILD COPY --from=made /f /triggered
    dockerfile: |
      FROM scratch AS made
      COPY f /
      FROM localhost/parent
    like: |
      FROM scratch
      COPY f /triggered
  onbuild-of-a-source-is-not-triggered:
    parent: |
      FROM scratch
      COPY f /
      ONBUILD COPY f /triggered
    dockerfile: |
      FROM scratch
      COPY --from=localhost/parent / /
    like: |
      FROM scratch
      COPY f /
  copy-from-an-image-of-the-target:
    platform: linux/s390x
    parentPlatform: linux/s390x
    parent: |
      FROM scratch
      COPY f /
    dockerfile: |
      FROM --platform=$BUILDPLATFORM localhost/bb AS build
      COPY --from=localhost/parent /f /
      FROM scratch
      COPY --from=build /f /
