# Written from what Docker builds, by `UPDATE=1 npm run test:docker -- expected`.

environment:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin", "LINES=a\\nb", "HOME=/own"], User: "app:5", WorkingDir: "/w"}
  files:
    /tmp/group: "file 644 1000:5 /own 1000 5\n"
    /tmp/root: "file 644 0:0 EMPTY=\nHOME=/root\nHTTP_PROXY=http://proxy.invalid\nLINES=a\\nb\nNO_PROXY=here\nPATH=/bin\nPWD=/\nSHLVL=1\nVALUED=a b\nhttp_proxy=http://proxy.invalid\nno_proxy=here\n0022\n"
    /tmp/unknown: "file 644 4242:0 / 4242 0\n"
    /w: "folder 755 1000:1001"
    /w/app: "file 644 1000:1001 /home/app /w 1000 1001 77\n"
shell-and-entrypoint:
  config: {ArgsEscaped: true, Entrypoint: ["false"], Env: ["PATH=/bin"], Shell: ["/bin/env", "SET=by the shell", "sh", "-c"], WorkingDir: "/"}
  files:
    /$A: "file 644 0:0"
    /shell: "file 644 0:0 by the shell 3\n"
heredocs-in-run:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /first: "file 644 0:0 one world\n"
    /script: "file 644 0:0 hello world\n"
    /second: "file 644 0:0 two $WHO\n"
changes:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], Volumes: {/v: {}}, WorkingDir: "/"}
  files:
    /a: "file 4711 5:6 a\n"
    /again: "folder 755 0:0"
    /again/new: "file 644 0:0"
    /b: "file 644 0:0 f\n"
    /etc/moved: "file 644 0:0 root:x:0:\nstaff:x:1001:\nextra:x:77:app\n"
    /gone: "folder 755 0:0"
    /gone/f: "file 644 0:0 f\n"
    /pipe: "fifo 644 0:0"
    /tmp: "folder 700 0:0"
    /v: "folder 755 0:0"
    /v/kept: "file 644 0:0 v\n"
    /bin/wc: "removed"
    /etc/group: "removed"
workdir-that-was-removed:
  config: {ArgsEscaped: true, Cmd: ["x"], Env: ["PATH=/bin"], WorkingDir: "/w"}
  files: {}
workdir-that-a-run-makes-again:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], User: "app", WorkingDir: "/tmp/w"}
  files:
    /tmp/pwd: "file 644 1000:1001 /tmp/w\n"
    /tmp/w: "folder 755 1000:1001"
nothing-is-left-without-etc:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /seen: "file 644 0:0 /usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin /\n"
    /etc: "removed"
    /etc/group: "removed"
    /etc/passwd: "removed"
    /tmp: "removed"
files-of-the-runtime:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /etc/hosts: "file 644 0:0 f\n"
    /etc/resolv.conf: "file 644 0:0 f\n"
    /run: "folder 755 0:0"
    /run/made: "folder 755 0:0"
    /run/own: "file 644 0:0 f\n"
    /seen: "file 644 0:0 own\n"
no-network:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /interfaces: "file 644 0:0 0\n"
own-home-and-hostname:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin", "HOME=", "HOSTNAME=own"], WorkingDir: "/"}
  files:
    /etc/hostname: "file 644 0:0 f\n"
    /seen: "file 644 0:0 [/root] own\n755 0:0\n"
mounts-under-dev:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /seen: "file 644 0:0 6\n"
