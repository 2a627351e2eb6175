# Written from what Docker builds, by `UPDATE=1 npm run test:docker -- expected`.

scratch-alone:
  config:
    {
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      Labels: { a: "b" },
      WorkingDir: "/",
    }
  files: {}
env-forms:
  config:
    {
      Env:
        [
          "PATH=/own:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin",
          "A=2",
          "B=two words",
          "C=$A",
          "D=a b",
          "E=",
          "F=",
          "G=a=b",
          "OLD=some  quoted words and 1",
          "SEES_EARLIER=1",
          "QUOTED=name",
          "N1=made",
          "LONG=first     second",
          "ENDS=c:\\",
          "UNICODE=é😀",
          "HASH=a#b",
        ],
      WorkingDir: "/",
    }
  files: {}
labels:
  config:
    {
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      Labels:
        {
          __proto__: "kept",
          empty: "",
          given: "a $b \"c\" \\ `d\ne",
          old: "form",
          plain: "replaced",
          single: "$V",
          version: "1",
          with space: "b c",
        },
      WorkingDir: "/",
      author: '"Some $V" <some@example.com>',
    }
  files: {}
expose:
  config:
    {
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      ExposedPorts:
        {
          100/udp: {},
          101/udp: {},
          110/tcp: {},
          120/tcp: {},
          121/tcp: {},
          122/tcp: {},
          123/tcp: {},
          130/tcp: {},
          131/tcp: {},
          7000/tcp: {},
          7001/udp: {},
          80/tcp: {},
          81/tcp: {},
          82/udp: {},
          83/sctp: {},
          84/tcp: {},
          90/tcp: {},
          91/tcp: {},
          92/tcp: {},
        },
      WorkingDir: "/",
    }
  files: {}
volumes:
  config:
    {
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      Volumes: { /a: {}, /trimmed: {}, /with space: {}, /x /y: {}, /z: {}, /z/json: {}, b/: {} },
      WorkingDir: "/",
    }
  files:
    /a: "folder 755 0:0"
    /a/f: "file 644 0:0 f\n"
user-and-signal:
  config:
    {
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      StopSignal: "sigquit",
      User: "app:staff",
      WorkingDir: "/",
    }
  files: {}
healthcheck-shell:
  config:
    {
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      Healthcheck:
        {
          Test: ["CMD-SHELL", 'a  "$B" || exit 1'],
          Interval: 90000000000,
          Timeout: 1500000000,
          StartPeriod: 500000000,
          StartInterval: 3600000000000,
          Retries: 4,
        },
      Shell: ["/other", "-c"],
      WorkingDir: "/",
    }
  files: {}
healthcheck-exec:
  config:
    {
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      Healthcheck: { Test: ["CMD", "a", "b c"] },
      WorkingDir: "/",
    }
  files: {}
healthcheck-none:
  config:
    {
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      Healthcheck: { Test: ["NONE"] },
      WorkingDir: "/",
    }
  files: {}
shell-forms:
  config:
    {
      ArgsEscaped: true,
      Cmd: ["/bin/sh", "-c", "before  $A"],
      Entrypoint: ["/bin/ash", "-ec", 'after "$A"'],
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      Shell: ["/bin/ash", "-ec"],
      WorkingDir: "/",
    }
  files: {}
shell-of-the-base:
  config:
    {
      ArgsEscaped: true,
      Cmd: ["/bin/ash", "-ec", "x"],
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      Shell: ["/bin/ash", "-ec"],
      WorkingDir: "/",
    }
  files: {}
command-that-is-no-json:
  config:
    {
      ArgsEscaped: true,
      Cmd: ["/bin/sh", "-c", "['a', 'b']"],
      Entrypoint: ["a b", "$C", ""],
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      WorkingDir: "/",
    }
  files: {}
entrypoint-drops-an-inherited-cmd:
  config: { ArgsEscaped: true, Entrypoint: ["e"], Env: ["PATH=/bin"], WorkingDir: "/" }
  files: {}
entrypoint-drops-the-cmd-of-a-stage:
  config:
    {
      ArgsEscaped: true,
      Entrypoint: ["e"],
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      WorkingDir: "/",
    }
  files: {}
empty-commands:
  config:
    {
      ArgsEscaped: true,
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      WorkingDir: "/",
    }
  files: {}
everything-is-inherited:
  config:
    {
      ArgsEscaped: true,
      Cmd: ["c"],
      Entrypoint: ["e"],
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "A=3", "B=2"],
      ExposedPorts: { 1/tcp: {}, 2/tcp: {} },
      Healthcheck: { Test: ["CMD-SHELL", "a"] },
      Labels: { a: "1", b: "3" },
      StopSignal: "SIGINT",
      User: "5",
      Volumes: { /u: {}, /v: {} },
      WorkingDir: "/w/below",
      author: "someone",
    }
  files:
    /w: "folder 755 0:0"
    /w/below: "folder 755 5:5"
workdirs:
  config:
    {
      ArgsEscaped: true,
      Cmd: ["sh"],
      Env: ["PATH=/bin"],
      User: "app:extra",
      WorkingDir: "/with//group/",
    }
  files:
    /a: "folder 755 0:0"
    /a/by-name: "folder 755 1000:1001"
    /a/by-name/deep: "folder 755 1000:1001"
    /a/two words: "folder 755 0:0"
    /by-number: "folder 755 7:7"
    /with: "folder 755 1000:77"
    /with/group: "folder 755 1000:77"
workdir-through-a-link:
  config:
    {
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      WorkingDir: "/link/inside",
    }
  files:
    /dangling: "link 0:0 /made"
    /link: "link 0:0 real"
    /made: "folder 755 0:0"
    /real: "folder 755 0:0"
    /real/inside: "folder 755 0:0"
    /real/inside/f: "file 644 0:0 f\n"
onbuild-is-stored:
  config:
    {
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"],
      OnBuild: ["copy --chown=1  $A   /b", "RUN <<EOF\necho $A\nEOF"],
      WorkingDir: "/",
    }
  files: {}
onbuild-is-triggered:
  config:
    {
      ArgsEscaped: true,
      Cmd: ["triggered"],
      Entrypoint: ["e"],
      Env: ["PATH=/bin", "SEEN=given-default"],
      Labels: { later: "given" },
      WorkingDir: "/w",
    }
  files:
    /w: "folder 755 0:0"
    /w/default: "file 644 0:0 f\n"
    /w/ran: "file 644 0:0 given\n"
onbuild-of-a-stage:
  config:
    {
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "COUNT=x"],
      WorkingDir: "/",
    }
  files:
    /f: "file 644 0:0 f\n"
backtick-escape:
  config:
    {
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "SPACE=a b"],
      Labels:
        {
          dollar: "$V",
          given: "c:\\d `e \"f\"",
          next: "line",
          path: "c:\\dir\\1",
          quote: "a\"b\\",
        },
      WorkingDir: "/",
    }
  files:
    /back\slash: "file 644 0:0 f\n"
lines:
  config:
    {
      Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "A=ab", "C=`"],
      Labels: { a: "b # c" },
      WorkingDir: "/",
    }
  files: {}
