# Written from what Docker builds, by `UPDATE=1 npm run test:docker -- expected`.

names-and-numbers:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /by-name: "file 644 0:0 f\n"
    /by-number: "file 644 0:0 f\n"
    /empty: "folder 755 0:0"
    /first: "file 644 0:0 f\n"
    /from-image: "file 644 0:0 root:x:0:\nstaff:x:1001:\nextra:x:77:app\n"
target:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], Labels: {stage: "middle"}, WorkingDir: "/"}
  files: {}
target-stage-argument:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], Labels: {stage: "last"}, WorkingDir: "/"}
  files: {}
named-contexts:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /more: "folder 755 0:0"
    /more/.dockerignore: "file 644 0:0 hidden\n"
    /more/a: "file 644 0:0 a\n"
    /replaced: "folder 755 0:0"
    /replaced/b: "file 644 0:0 b\n"
a-folder-as-the-base:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /d: "folder 755 0:0"
    /d/a: "file 644 0:0 a\n"
    /d/f: "file 644 0:0 f\n"
arm-v6:
  platform: "linux/arm/v6"
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], Labels: {target: "linux/arm/v6 linux arm v6"}, WorkingDir: "/"}
  files:
    /f: "file 644 0:0 f\n"
arm-v7-on-a-v6-base:
  platform: "linux/arm/v7"
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /f: "file 644 0:0 f\n"
    /g: "file 644 0:0 f\n"
cross-build:
  platform: "linux/s390x"
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /program: "file 644 0:0 s390x\n"
copy-from-another-architecture:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /f: "file 644 0:0 f\n"
onbuild-copies-from-a-stage:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /triggered: "file 644 0:0 f\n"
onbuild-of-a-source-is-not-triggered:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /f: "file 644 0:0 f\n"
copy-from-an-image-of-the-target:
  platform: "linux/s390x"
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /f: "file 644 0:0 f\n"
