# Written from what Docker builds, by `UPDATE=1 npm run test:docker -- expected`.

modifiers:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], Labels: {alternative: " w w ", default: "d  d a.b.c", escaped: "$A$A\\a\"", plain: "a.b.c-a.b.cx", quoted: "a }$A", replaced: "a-b.c a-b-c a.x ..... a.b.c a.b.c.b.c x -a-.-b-.-c-", required: "a.b.c ", special: "     $ $. a$", trimmed: "b.c c a.b a a.b.c .b.c a.b.c a.b.c"}, WorkingDir: "/"}
  files: {}
arguments:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], Labels: {after: "global and a b|global-a b-none||||$GIVEN 'q'", back: "global", before: " ", kept: "global and a b", own: "own"}, WorkingDir: "/"}
  files: {}
arguments-in-one-line:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], Labels: {b: "1"}, WorkingDir: "/"}
  files: {}
arg-and-env:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin", "V=1", "KEPT=base", "FIRST=env", "SECOND=env"], Labels: {in-a: "2 base env arg", in-b: "1 env inherited", needed: "base"}, WorkingDir: "/"}
  files:
    /a: "file 644 0:0 2 base env arg\n"
    /b: "file 644 0:0 1 env [inherited]\n"
arguments-end-with-an-image:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], Labels: {child: "[]", parent: "1"}, WorkingDir: "/"}
  files: {}
variables-in-from:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], Labels: {stage: "second"}, WorkingDir: "/"}
  files: {}
undeclared-in-from:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], Labels: {stage: "second"}, WorkingDir: "/"}
  files: {}
variables-in-copy:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /$NAME: "file 644 0:0 f\n"
    /added: "file 644 1000:1001 f\n"
    /json: "folder 755 0:0"
    /json/app: "folder 755 0:0"
    /json/app/a.b.c: "file 644 0:0 abc\n"
    /two words: "folder 755 1000:77"
    /two words/a.b.c: "file 644 1000:77 abc\n"
variable-in-chmod:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /f: "file 640 0:0 f\n"
variable-in-copy-from:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /f: "file 644 0:0 f\n"
source-date-epoch:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /epoch: "file 644 0:0 86400\n"
source-date-epoch-empty:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /epoch: "file 644 0:0 []\n"
