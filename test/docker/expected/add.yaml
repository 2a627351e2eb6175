# Written from what Docker builds, by `UPDATE=1 npm run test:docker -- expected`.

compressions:
  config:
    { Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/" }
  files:
    /plain: "folder 755 0:0"
    /plain/d: "folder 750 5:6"
    /plain/d/a: "file 4700 5:6 a\n"
    /plain/d/b: "hard link to /plain/d/a"
    /plain/d/link: "link 5:6 /etc/passwd"
    /plain/top: "file 644 5:6 top\n"
    /several: "folder 755 0:0"
    /several/bz2: "file 644 5:6 bz2\n"
    /several/f: "file 644 0:0 f\n"
    /several/gz: "file 644 5:6 gz\n"
    /several/not.tar.gz: "file 644 0:0 only named so\n"
    /several/zst: "file 644 5:6 zst\n"
xz:
  config:
    { Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/" }
  files:
    /xz: "file 644 5:6 xz\n"
archives-and-what-is-there:
  config:
    { Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/" }
  files:
    /d: "folder 750 5:6"
    /d/a: "file 4700 5:6 a\n"
    /d/b: "hard link to /d/a"
    /d/link: "link 5:6 /etc/passwd"
    /d/old: "file 644 0:0 old\n"
    /link: "link 0:0 real"
    /real: "folder 755 0:0"
    /real/d: "folder 750 5:6"
    /real/d/a: "file 4700 5:6 a\n"
    /real/d/b: "hard link to /real/d/a"
    /real/d/link: "link 5:6 /etc/passwd"
    /real/top: "file 644 5:6 top\n"
    /top: "file 644 5:6 top\n"
archive-without-its-folders:
  config:
    { Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/" }
  files:
    /o: "folder 755 0:0"
    /o/x: "folder 755 0:0"
    /o/x/y: "folder 755 0:0"
    /o/x/y/z: "file 644 5:6 z\n"
archive-with-its-root:
  config:
    { Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/" }
  files:
    /o: "folder 755 0:0"
    /o/a: "file 644 5:6 a\n"
archive-with-an-owner:
  config:
    { Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/" }
  files:
    /o: "folder 755 7:8"
    /o/f: "file 644 7:8 f\n"
archives-that-stay-packed:
  config:
    { Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/" }
  files:
    /copied: "file 644 0:0 sha256:0890ba80d551c4c15990491241a5b45911c336d9bb04928486ce8ca85573b7db"
    /in-a-folder: "folder 755 0:0"
    /in-a-folder/inner.tar: "file 644 0:0 sha256:530890c2888237bb0528e55e8063434d8c7cf2ff76026e9d9300e15e3bb352f7"
unpack-false:
  config:
    { Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/" }
  files:
    /plain.tar: "file 644 0:0 sha256:0890ba80d551c4c15990491241a5b45911c336d9bb04928486ce8ca85573b7db"
urls:
  config:
    { Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/" }
  files:
    /checked: "file 600 0:0 note\n"
    /file: "file 600 0:0 note\n"
    /folder: "folder 755 0:0"
    /folder/__unnamed__: "file 600 0:0 note\n"
    /folder/f: "file 644 0:0 f\n"
    /folder/moved: "file 600 0:0 note\n"
    /folder/note.txt: "file 600 0:0 note\n"
    /packed: "folder 755 5:6"
    /packed/pack.tar: "file 644 5:6 sha256:5a1e17f9675735fd16665534336fab45779fe078b081f9424981817d6e8cf213"
unpack-a-url:
  config:
    { Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/" }
  files:
    /o: "folder 755 0:0"
    /o/packed: "file 644 5:6 packed\n"
git:
  config:
    { Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/" }
  files:
    /head: "folder 755 0:0"
    /head/link: "link 0:0 readme"
    /head/readme: "file 644 0:0 second\n"
    /head/tools: "folder 755 0:0"
    /head/tools/run: "file 755 0:0 run\n"
    /part: "folder 755 0:0"
    /part/run: "file 755 0:0 run\n"
    /tag: "folder 755 5:5"
    /tag/link: "link 5:5 readme"
    /tag/readme: "file 644 5:5 first\n"
    /tag/tools: "folder 755 5:5"
    /tag/tools/run: "file 755 5:5 run\n"
keep-git-dir:
  config:
    { Env: ["PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"], WorkingDir: "/" }
  files:
    /found: "file 644 0:0 /kept/.git/HEAD\n"
