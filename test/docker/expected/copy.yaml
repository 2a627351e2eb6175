# Written from what Docker builds, by `UPDATE=1 npm run test:docker -- expected`.

destinations:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/w"}
  files:
    /above: "folder 755 0:0"
    /above/f: "file 644 0:0 f\n"
    /dot: "folder 755 0:0"
    /dot/f: "file 644 0:0 f\n"
    /file: "file 644 0:0 f\n"
    /folder: "folder 755 0:0"
    /folder/f: "file 644 0:0 f\n"
    /folder/g: "file 4750 0:0 g\n"
    /two: "folder 755 0:0"
    /two/f: "file 644 0:0 f\n"
    /two/g: "file 4750 0:0 g\n"
    /w: "folder 755 0:0"
    /w/f: "file 644 0:0 f\n"
    /w/g: "file 4750 0:0 g\n"
    /w/relative: "file 644 0:0 f\n"
    /w/with space: "folder 755 0:0"
    /w/with space/é: "file 644 0:0 f\n"
several-sources-without-a-slash:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /becomes-a-folder: "folder 755 0:0"
    /becomes-a-folder/b: "file 644 0:0 b\n"
    /becomes-a-folder/f: "file 644 0:0 f\n"
    /last-wins: "file 4750 0:0 g\n"
folders:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /cleaned: "file 644 0:0 f\n"
    /empty: "folder 755 0:0"
    /merged: "folder 755 0:0"
    /merged/b: "file 644 0:0 b\n"
    /plain: "folder 755 0:0"
    /plain/a: "file 600 0:0 a\n"
    /plain/empty: "folder 755 0:0"
    /plain/s: "folder 2750 0:0"
    /plain/s/b: "file 644 0:0 b\n"
    /plain/up: "link 0:0 ../f"
    /slash: "folder 755 0:0"
    /slash/a: "file 600 0:0 a\n"
    /slash/empty: "folder 755 0:0"
    /slash/s: "folder 2750 0:0"
    /slash/s/b: "file 644 0:0 b\n"
    /slash/up: "link 0:0 ../f"
whole-context:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /.dot: "file 644 0:0 dot\n"
    /d: "folder 700 0:0"
    /d/a: "file 600 0:0 a\n"
    /d/empty: "folder 755 0:0"
    /d/s: "folder 2750 0:0"
    /d/s/b: "file 644 0:0 b\n"
    /d/up: "link 0:0 ../f"
    /f: "file 644 0:0 f\n"
    /g: "file 4750 0:0 g\n"
    /to-d: "link 0:0 /d"
    /to-f: "link 0:0 f"
wildcards:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /dots: "folder 755 0:0"
    /dots/.dot: "file 644 0:0 dot\n"
    /one: "folder 755 0:0"
    /one/a: "file 600 0:0 a\n"
    /one/c.txt: "file 644 0:0 e\n"
    /one/empty: "folder 755 0:0"
    /one/f: "file 644 0:0 f\n"
    /one/g: "file 4750 0:0 g\n"
    /one/s: "folder 2750 0:0"
    /one/s/b: "file 644 0:0 b\n"
    /one/s/c.txt: "file 644 0:0 c\n"
    /one/up: "link 0:0 ../f"
    /second-level: "folder 755 0:0"
    /second-level/c.txt: "file 644 0:0 e\n"
    /sets: "folder 755 0:0"
    /sets/[x]: "file 644 0:0 x\n"
    /sets/f: "file 644 0:0 f\n"
    /sets/g: "file 4750 0:0 g\n"
    /single: "file 4750 0:0 g\n"
    /stars: "folder 755 0:0"
    /stars/a: "file 600 0:0 a\n"
    /through-a-link: "folder 755 0:0"
    /through-a-link/b: "file 644 0:0 b\n"
    /through-a-link/c.txt: "file 644 0:0 c\n"
source-links:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /folder: "folder 755 0:0"
    /folder/a: "file 600 0:0 a\n"
    /folder/empty: "folder 755 0:0"
    /folder/s: "folder 2750 0:0"
    /folder/s/b: "file 644 0:0 b\n"
    /folder/up: "link 0:0 ../f"
    /followed: "folder 755 0:0"
    /followed/chain: "file 644 0:0 f\n"
    /followed/out: "file 644 0:0 f\n"
    /followed/to-f: "file 644 0:0 f\n"
    /kept: "folder 755 0:0"
    /kept/dangling: "link 0:0 nowhere"
    /matched: "folder 755 0:0"
    /matched/a: "file 600 0:0 a\n"
    /matched/empty: "folder 755 0:0"
    /matched/s: "folder 2750 0:0"
    /matched/s/b: "file 644 0:0 b\n"
    /matched/to-f: "file 644 0:0 f\n"
    /matched/up: "link 0:0 ../f"
    /through: "file 644 0:0 f\n"
destination-links:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /absolute: "link 0:0 /real"
    /dangling: "link 0:0 made/deep"
    /escaping: "link 0:0 ../../../real"
    /file: "file 4750 0:0 g\n"
    /inner: "folder 755 0:0"
    /inner/f: "file 644 0:0 f\n"
    /made: "folder 755 0:0"
    /made/deep: "file 644 0:0 f\n"
    /real: "folder 755 0:0"
    /real/b: "file 644 0:0 b\n"
    /real/f: "file 644 0:0 f\n"
    /real/sub: "folder 755 0:0"
    /real/sub/g: "file 4750 0:0 g\n"
    /to-file: "link 0:0 file"
    /to-real: "link 0:0 real"
over-existing:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /o: "folder 755 5:6"
    /o/.dot: "file 644 5:6 dot\n"
    /o/d: "folder 700 5:6"
    /o/d/a: "file 600 5:6 a\n"
    /o/d/empty: "folder 755 5:6"
    /o/d/empty/deep: "folder 755 0:0"
    /o/d/empty/deep/f: "file 644 0:0 f\n"
    /o/d/s: "folder 711 0:0"
    /o/d/s/b: "link 0:0 new"
    /o/d/up: "file 644 0:0 now a file\n"
    /o/f: "file 644 5:6 f\n"
    /o/g: "file 4750 5:6 g\n"
    /o/n: "folder 755 5:6"
    /o/n/s: "folder 711 5:6"
    /o/n/s/b: "link 5:6 new"
    /o/n/up: "file 644 5:6 now a file\n"
    /o/to-d: "link 5:6 /d"
    /o/to-f: "link 5:6 f"
file-over-a-folder:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /o: "folder 755 0:0"
    /o/s: "file 644 0:0 file\n"
folder-over-a-link:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /lib: "link 0:0 real"
    /real: "folder 755 0:0"
    /real/x: "file 644 0:0 x\n"
owners:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], User: "app", WorkingDir: "/"}
  files:
    /both: "file 4750 1000:77 g\n"
    /mixed: "file 644 5:1001 f\n"
    /name: "folder 755 1000:1001"
    /name/deep: "folder 755 1000:1001"
    /name/deep/f: "file 644 1000:1001 f\n"
    /not-the-users: "folder 755 0:0"
    /not-the-users/f: "file 644 0:0 f\n"
    /number: "folder 755 7:7"
    /number-of-a-user: "file 644 1000:1000 f\n"
    /number/a: "file 600 7:7 a\n"
    /number/empty: "folder 755 7:7"
    /number/s: "folder 2750 7:7"
    /number/s/b: "file 644 7:7 b\n"
    /number/up: "link 7:7 ../f"
    /tmp/f: "file 644 0:0 f\n"
owner-from-an-earlier-copy:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /etc: "folder 755 0:0"
    /etc/passwd: "file 644 0:0 late:x:44:45::/:/bin/sh\n"
    /f: "file 644 44:45 f\n"
owners-from-a-stage:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /changed: "folder 755 7:7"
    /changed/b: "file 644 7:7 b\n"
    /kept: "folder 755 0:0"
    /kept/deep: "folder 755 0:0"
    /kept/deep/a: "file 600 5:6 a\n"
    /kept/deep/empty: "folder 755 5:6"
    /kept/deep/s: "folder 2750 5:6"
    /kept/deep/s/b: "file 644 5:6 b\n"
    /kept/deep/up: "link 5:6 ../f"
    /matched: "folder 755 0:0"
    /matched/a: "file 600 5:6 a\n"
    /matched/b: "file 644 5:6 b\n"
octal-modes:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /folder: "folder 755 0:0"
    /folder/a: "file 711 0:0 a\n"
    /folder/empty: "folder 711 0:0"
    /folder/s: "folder 711 0:0"
    /folder/s/b: "file 711 0:0 b\n"
    /folder/up: "link 0:0 ../f"
    /made: "folder 755 0:0"
    /made/deep: "folder 755 0:0"
    /made/deep/f: "file 640 0:0 f\n"
    /none: "file 0 0:0 g\n"
    /setuid: "file 6755 0:0 f\n"
symbolic-modes:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /changed: "file 760 0:0 g\n"
    /for-all: "file 644 0:0 a\n"
    /program: "file 755 0:0 f\n"
hard-links:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /alone: "file 644 0:0 one\n"
    /part: "folder 755 0:0"
    /part/three: "file 644 0:0 one\n"
    /whole: "folder 755 0:0"
    /whole/one: "file 644 0:0 one\n"
    /whole/s: "folder 755 0:0"
    /whole/s/three: "hard link to /whole/one"
    /whole/two: "hard link to /whole/one"
link-on-an-empty-path:
  config: {ArgsEscaped: true, Cmd: ["sh"], Env: ["PATH=/bin"], WorkingDir: "/"}
  files:
    /new: "folder 755 5:6"
    /new/deep: "folder 755 5:6"
    /new/deep/a: "file 600 5:6 a\n"
    /new/deep/empty: "folder 755 5:6"
    /new/deep/s: "folder 2750 5:6"
    /new/deep/s/b: "file 644 5:6 b\n"
    /new/deep/up: "link 5:6 ../f"
    /tmp/f: "file 644 0:0 f\n"
    /tmp/g: "file 600 0:0 g\n"
link-ignores-what-is-there:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /link: "folder 755 0:0"
    /link/f: "file 644 0:0 f\n"
    /private: "folder 755 0:0"
    /private/f: "file 644 0:0 f\n"
    /private/old: "file 644 0:0 old\n"
    /real: "folder 755 0:0"
parents:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /folder: "folder 755 5:5"
    /folder/p: "folder 755 5:5"
    /folder/p/two: "folder 755 5:5"
    /folder/p/two/deep: "folder 755 5:5"
    /folder/p/two/deep/x.txt: "file 644 5:5 2\n"
    /glob: "folder 755 0:0"
    /glob/p: "folder 755 0:0"
    /glob/p/one: "folder 755 0:0"
    /glob/p/one/x.txt: "file 644 0:0 1\n"
    /pivot: "folder 755 0:0"
    /pivot/one: "folder 755 0:0"
    /pivot/one/x.txt: "file 644 0:0 1\n"
    /pivot/two: "folder 755 0:0"
    /pivot/two/deep: "folder 755 0:0"
    /pivot/two/deep/x.txt: "file 644 0:0 2\n"
    /plain: "folder 755 0:0"
    /plain/f: "file 644 0:0 f\n"
    /plain/p: "folder 755 0:0"
    /plain/p/one: "folder 755 0:0"
    /plain/p/one/y: "file 644 0:0 y\n"
exclude:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /deep: "folder 755 0:0"
    /deep/b: "file 644 0:0 b\n"
    /deep/s: "folder 755 0:0"
    /deep/s/c.md: "file 644 0:0 c\n"
    /deep/t: "folder 755 0:0"
    /deep/t/d: "file 644 0:0 d\n"
    /top: "folder 755 0:0"
    /top/b: "file 644 0:0 b\n"
    /top/s: "folder 755 0:0"
    /top/s/c.md: "file 644 0:0 c\n"
heredocs:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /added: "file 644 0:0 $WHO\n"
    /expanded: "file 644 0:0 \"world\" 'world' $kept backslash \\ \"quoted\" joined\n# no comment\n"
    /several: "folder 755 5:5"
    /several/a.txt: "file 700 5:5 $WHO \\n\n"
    /several/b.txt: "file 700 5:5 tabs world\n"
    /several/c: "file 700 5:5"
    /several/f: "file 700 5:5 f\n"
heredoc-after-a-space:
  config: {Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/"}
  files:
    /spaced: "file 644 0:0 text\n"
