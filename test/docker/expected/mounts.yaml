# Written from what Docker builds, by `UPDATE=1 npm run test:docker -- expected`.

program-in-a-heredoc:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], User: "app", WorkingDir: "/"}
  files:
    /tmp/ran: "file 644 1000:1001 $not expanded\n"
binds:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/w"}
  files:
    /seen: "file 644 0:0 .\n./d\n./d/a\n./d/link\n./f\n./to-d\n/image\n/image/group\n/image/passwd\n/linked\n/linked/a\n/linked/link\n/more\n/more/m\n/new\n/new/deep\n/new/deep/file\nd/a 600 0:0\n/etc/group 600 5:6\nread-only\n"
    /w: "folder 755 0:0"
    /without-a-target: "file 644 0:0 made\n"
writable-binds:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /first: "file 644 0:0 new\n"
    /second: "file 644 0:0 f\na\n"
bind-of-an-ignored-file:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /seen: "file 644 0:0 f\n"
caches:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], User: "1500", WorkingDir: "/"}
  files:
    /tmp/modes: "file 644 0:0 /corpus/a 755 0:0\n/corpus/closed 700 0:0\na\nlink\n"
    /tmp/seen: "file 644 1500:0 755 1500:7\nby-id\n"
cache-for-everyone:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /seen: "file 644 0:0 777\n"
tmpfs:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /d: "folder 755 0:0"
    /d/a: "file 600 0:0 a\n"
    /d/link: "link 0:0 a"
    /new: "folder 755 0:0"
    /new/kept: "file 644 0:0"
    /seen: "file 644 0:0 1777\n755\nfull\n"
secrets:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/w"}
  files:
    /seen: "file 644 0:0 /run/secrets/t 400 0:0 6\n/keys/other 440 5:6 6\nrelative 400 0:0 6\n"
    /w: "folder 755 0:0"
secret-as-a-variable:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin", "KEPT=image"], User: "app", WorkingDir: "/"}
  files:
    /tmp/seen: "file 644 1000:1001 13\nunset\n"
ssh:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /seen: "file 644 0:0 /run/buildkit/ssh_agent.0 socket 600 0\n/agent socket 660 5\n"
mounts-in-odd-places:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /link: "link 0:0 real"
    /real: "folder 755 0:0"
    /seen: "file 644 0:0 f\nf\na\n/real/cache\n"
