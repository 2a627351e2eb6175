files:
  a.md: ""
  b.log: ""
  "c+(1)": ""
  docs/a.md: ""
  docs/keep.md: ""
  docs/b.log: ""
  src/: { mode: "750" }
  src/main: ""
  src/deep/a.md: ""
  src/deep/main: ""
cases:
  patterns:
    files:
      {
        .dockerignore: "# a comment\n  *.md  \n/b.log\n./src/*/main/\nc+(1)\n\ndocs/[a-b].???\n.dockerignore\n",
      }
    dockerfile: &all |
      FROM scratch
      COPY . /
  any-depth:
    ignore: "**/a.md\n**.log\nsrc/**/main\n"
    dockerfile: *all
  all-but-some:
    ignore: "*\n!src/deep\n!**/keep.md\nsrc/deep/*.md\n"
    dockerfile: *all
  inside-an-ignored-folder:
    ignore: "src\n! src/*/main\ndocs/**\n"
    dockerfile: *all
  exception-for-a-folder-that-was-not-ignored:
    ignore: "**/*.md\n!docs\n"
    dockerfile: *all
  a-folder-ignored-twice:
    ignore: "src\n!src/deep\nsrc\n"
    dockerfile: *all
  the-dockerfiles-own-file-wins:
    files: { .dockerignore: "src\n" }
    ignore: "docs\n"
    dockerfile: *all
  sources-and-ignored-files:
    ignore: "**/a.md\nsrc\n!src/main\n"
    dockerfile: |
      FROM scratch
      COPY *.md *.log /matched/
      COPY docs /docs
      COPY src /src
  ignored-source:
    fails: a.md
    ignore: "*.md\n"
    dockerfile: |
      FROM scratch
      COPY a.md /
  a-link-to-an-ignored-file:
    files: { to-docs: { link: docs } }
    ignore: "docs/*.md\n"
    dockerfile: |
      FROM scratch
      COPY to-docs /
  a-wildcard-and-an-ignored-link:
    files: { hidden.txt: { link: a.md }, shown.txt: { link: a.md } }
    ignore: "hidden.txt\n"
    dockerfile: |
      FROM scratch
      COPY *.txt /
