# Written from what Docker builds, by `UPDATE=1 npm run test:docker -- expected`.

patterns:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /docs: "folder 755 0:0"
    /docs/a.md: "file 644 0:0"
    /docs/keep.md: "file 644 0:0"
    /src: "folder 750 0:0"
    /src/deep: "folder 755 0:0"
    /src/deep/a.md: "file 644 0:0"
    /src/main: "file 644 0:0"
any-depth:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /c+(1): "file 644 0:0"
    /docs: "folder 755 0:0"
    /docs/keep.md: "file 644 0:0"
    /src: "folder 750 0:0"
    /src/deep: "folder 755 0:0"
all-but-some:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /docs: "folder 755 0:0"
    /docs/keep.md: "file 644 0:0"
    /src: "folder 750 0:0"
    /src/deep: "folder 755 0:0"
    /src/deep/main: "file 644 0:0"
inside-an-ignored-folder:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /a.md: "file 644 0:0"
    /b.log: "file 644 0:0"
    /c+(1): "file 644 0:0"
    /docs: "folder 755 0:0"
    /src: "folder 750 0:0"
    /src/deep: "folder 755 0:0"
    /src/deep/main: "file 644 0:0"
exception-for-a-folder-that-was-not-ignored:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /b.log: "file 644 0:0"
    /c+(1): "file 644 0:0"
    /docs: "folder 755 0:0"
    /docs/b.log: "file 644 0:0"
    /src: "folder 750 0:0"
    /src/deep: "folder 755 0:0"
    /src/deep/main: "file 644 0:0"
    /src/main: "file 644 0:0"
a-folder-ignored-twice:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /a.md: "file 644 0:0"
    /b.log: "file 644 0:0"
    /c+(1): "file 644 0:0"
    /docs: "folder 755 0:0"
    /docs/a.md: "file 644 0:0"
    /docs/b.log: "file 644 0:0"
    /docs/keep.md: "file 644 0:0"
    /src: "folder 750 0:0"
    /src/deep: "folder 755 0:0"
    /src/deep/a.md: "file 644 0:0"
    /src/deep/main: "file 644 0:0"
the-dockerfiles-own-file-wins:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /.dockerignore: "file 644 0:0 src\n"
    /a.md: "file 644 0:0"
    /b.log: "file 644 0:0"
    /c+(1): "file 644 0:0"
    /src: "folder 750 0:0"
    /src/deep: "folder 755 0:0"
    /src/deep/a.md: "file 644 0:0"
    /src/deep/main: "file 644 0:0"
    /src/main: "file 644 0:0"
sources-and-ignored-files:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /docs: "folder 755 0:0"
    /docs/b.log: "file 644 0:0"
    /docs/keep.md: "file 644 0:0"
    /matched: "folder 755 0:0"
    /matched/b.log: "file 644 0:0"
    /src: "folder 755 0:0"
    /src/main: "file 644 0:0"
a-link-to-an-ignored-file:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /b.log: "file 644 0:0"
a-wildcard-and-an-ignored-link:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /shown.txt: "file 644 0:0"
