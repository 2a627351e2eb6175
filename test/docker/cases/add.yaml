files:
  f: "f\n"
  plain.tar:
    archive: &contents
      d/: { mode: "750" }
      d/a: { text: "a\n", mode: "4700" }
      d/b: { hardLink: d/a }
      d/link: { link: /etc/passwd }
      top: "top\n"
cases:
  compressions:
    files:
      gz: { archive: { gz: "gz\n" }, compress: gzip }
      bz2: { archive: { bz2: "bz2\n" }, compress: bzip2 }
      zst: { archive: { zst: "zst\n" }, compress: zstd }
      not.tar.gz: "only named so\n"
    dockerfile: |
      FROM scratch
      ADD plain.tar /plain
      ADD gz bz2 zst not.tar.gz f /several/
  xz:
    files: { a.txz: { archive: { xz: "xz\n" }, compress: xz }, a.tar: { archive: { xz: "xz\n" } } }
    dockerfile: |
      FROM scratch
      ADD a.txz /
    like: |
      FROM scratch
      ADD a.tar /
  archives-and-what-is-there:
    files:
      {
        t/d/old: "old\n",
        t/top/old: "old\n",
        t/real/,
        t/link: { link: real },
        to-tar: { link: plain.tar },
      }
    dockerfile: |
      FROM scratch
      COPY t /
      ADD --chmod=777 *.tar /
      ADD to-tar /link
  archive-without-its-folders:
    files: { a.tar: { archive: { x/y/z: "z\n" }, members: x/y/z } }
    dockerfile: |
      FROM scratch
      ADD a.tar /o/
  archive-with-its-root:
    files: { a.tar: { archive: { ./: { mode: "700" }, a: "a\n" }, members: . } }
    dockerfile: |
      FROM scratch
      ADD a.tar /o/
  archive-with-an-owner:
    differs: in BuildKit 0.13, --chown leaves the files of an archive alone
    files: { a.tar: { archive: { f: "f\n" } } }
    dockerfile: |
      FROM scratch
      ADD --chown=7:8 a.tar /o/
    like: |
      FROM scratch
      COPY --chown=7:8 f /o/
  archives-that-stay-packed:
    files: { d/inner.tar: { archive: { a: "a\n" } } }
    dockerfile: |
      FROM scratch
      COPY plain.tar /copied
      ADD d /in-a-folder
  unpack-false:
    dockerfile: |
      FROM scratch
      ADD --unpack=false plain.tar /
    like: |
      FROM scratch
      COPY plain.tar /
  urls: |
    FROM scratch
    ARG SERVER
    ADD $SERVER/files/note.txt /file
    ADD $SERVER/files/note.txt?query $SERVER/moved $SERVER/ f /folder/
    ADD --chown=5:6 --chmod=644 $SERVER/files/pack.tar /packed/
    ARG SUM=389ed6887e49a315f706f6c2b931b1dcf0d797c91437124f32eb98555c669758
    ADD --checksum=sha256:$SUM $SERVER/files/note.txt /checked
  wrong-checksum:
    fails: checksum
    dockerfile: |
      FROM scratch
      ARG SERVER
      ADD --checksum=sha256:0000000000000000000000000000000000000000000000000000000000000000 $SERVER/files/note.txt /
  unpack-a-url:
    files: { pack.tar: { archive: { packed: "packed\n" } } }
    dockerfile: |
      FROM scratch
      ARG SERVER
      ADD --unpack $SERVER/files/pack.tar /o
    like: |
      FROM scratch
      ADD pack.tar /o
  git:
    files:
      v1/readme: "first\n"
      v1/tools/run: { text: "run\n", mode: "755" }
      v1/link: { link: readme }
      second: "second\n"
    dockerfile: |
      FROM scratch
      ARG SERVER
      ADD $SERVER/repo.git /head
      ADD --chown=5 $SERVER/repo.git#v1 /tag
      ADD $SERVER/repo.git#main:tools /part/
    like: |
      FROM scratch
      COPY v1 /head
      COPY second /head/readme
      COPY --chown=5 v1 /tag
      COPY v1/tools /part
  keep-git-dir:
    dockerfile: |
      FROM localhost/bb AS a
      ARG SERVER
      ADD --keep-git-dir $SERVER/repo.git#v1 /kept
      ADD $SERVER/repo.git#v1 /plain
      RUN ls /*/.git/HEAD > /found
      FROM scratch
      COPY --from=a /found /
    like: |
      FROM scratch
      COPY <<EOF /found
      /kept/.git/HEAD
      EOF
