files:
  f: "f\n"
  a.b.c: "abc\n"
cases:
  modifiers: |
    FROM scratch
    ARG A=a.b.c EMPTY= UNSET
    LABEL plain=$A-${A}x$UNSET default="${EMPTY:-d} ${EMPTY-d} ${UNSET-d} ${UNSET:-${A}}"
    LABEL alternative="${EMPTY:+w} ${EMPTY+w} ${A:+w} ${UNSET+w}" required="${A:?} ${EMPTY?}"
    LABEL trimmed="${A#*.} ${A##*.} ${A%.*} ${A%%.*} ${A#x} ${A#?} ${A#[a]} ${A#\*}"
    LABEL replaced="${A/./-} ${A//./-} ${A/b*/x} ${A//?/.} ${A//[ab]/} ${A/a/$A} ${EMPTY/*/x} ${A//$EMPTY/-}"
    LABEL quoted=${UNSET:-"a }"'$A'} escaped=\$A"\$A\a\"" special="$$ $1 $12 $@ $- $ $. a$"
  required-and-missing:
    fails: NEEDED must be set
    dockerfile: |
      FROM scratch
      LABEL a=${NEEDED:?}
  arguments:
    args: { GIVEN: a b, EMPTY: "", NOT_DECLARED: x, DOLLAR: "$GIVEN 'q'" }
    dockerfile: |
      ARG GLOBAL=global HIDDEN=hidden GIVEN=unused
      ARG BUILT=$GLOBAL-$GIVEN-${NOT_DECLARED:-none}
      FROM scratch
      LABEL before="$GLOBAL $GIVEN"
      ARG GLOBAL BUILT GIVEN=unused EMPTY=unused DOLLAR
      ARG LOCAL="$GLOBAL and $GIVEN"
      LABEL after="$LOCAL|$BUILT|$EMPTY|$HIDDEN|$NOT_DECLARED|$DOLLAR"
      ARG LOCAL
      LABEL kept=$LOCAL
      ARG GLOBAL=own
      LABEL own=$GLOBAL
      ARG GLOBAL
      LABEL back=$GLOBAL
  arguments-in-one-line:
    differs: in BuildKit 0.13, a default does not see the arguments of its own line
    dockerfile: |
      FROM scratch
      ARG A=1 B=$A
      LABEL b=$B
    like: |
      FROM scratch
      LABEL b=1
  arg-and-env:
    parent: |
      FROM localhost/bb
      ENV V=1 KEPT=base
    dockerfile: |
      FROM localhost/parent AS a
      ARG V=2 KEPT FIRST=arg X=inherited
      ENV FIRST=env SECOND=env
      ARG SECOND=arg
      LABEL in-a="$V $KEPT $FIRST $SECOND" needed=${KEPT:?}
      RUN echo $V $KEPT $FIRST $SECOND > /a
      FROM a
      LABEL in-b="$V $SECOND $X"
      RUN echo $V $SECOND [$X] > /b
  arguments-end-with-an-image:
    parent: |
      FROM scratch
      ARG A=1
      LABEL parent=$A
    dockerfile: |
      FROM scratch AS other
      ARG B=1
      FROM localhost/parent
      LABEL child="[$A$B]"
  variables-in-from:
    args: { SUFFIX: -wrong, KIND: second }
    dockerfile: |
      ARG KIND=first
      FROM scratch AS first
      LABEL stage=first
      FROM scratch AS second
      LABEL stage=second
      FROM ${KIND}${SUFFIX}
  undeclared-in-from:
    args: { KIND: second }
    dockerfile: |
      FROM scratch AS second
      LABEL stage=second
      FROM $KIND
    like: |
      FROM scratch
      LABEL stage=second
  variables-in-copy: |
    FROM localhost/bb
    ARG NAME=a.b.c OWNER=app TO="/two words/" GLOB=a.*
    COPY --chown=${OWNER}:${GROUP:-extra} $NAME $TO
    COPY ["$GLOB", "${NAME}", "/json/$OWNER/"]
    COPY --chown=$UNSET "f" '/$NAME'
    ADD --chown=$OWNER ${UNSET:-f} /added
  variable-in-chmod:
    differs: BuildKit 0.13 passes over a --chmod that holds a variable
    dockerfile: |
      FROM scratch
      ARG MODE=640
      COPY --chmod=$MODE f /
    like: |
      FROM scratch
      COPY --chmod=640 f /
  variable-in-copy-from:
    dockerfile: |
      FROM scratch AS a
      COPY f /
      FROM scratch
      ARG STAGE=a
      COPY --from=$STAGE f /
    like: |
      FROM scratch
      COPY f /
  source-date-epoch:
    args: { SOURCE_DATE_EPOCH: "86400" }
    dockerfile: |
      FROM localhost/bb
      ARG SOURCE_DATE_EPOCH
      RUN echo $SOURCE_DATE_EPOCH > /epoch
  source-date-epoch-empty:
    args: { SOURCE_DATE_EPOCH: "" }
    dockerfile: |
      FROM localhost/bb
      ARG SOURCE_DATE_EPOCH
      RUN echo [$SOURCE_DATE_EPOCH] > /epoch
