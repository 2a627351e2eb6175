files:
  f: "f\n"
  g: { text: "g\n", mode: "4750" }
  .dot: "dot\n"
  d/: { mode: "700" }
  d/a: { text: "a\n", mode: "600" }
  d/s/: { mode: "2750" }
  d/s/b: "b\n"
  d/empty/:
  d/up: { link: ../f }
  to-f: { link: f }
  to-d: { link: /d }
cases:
  destinations: |
    FROM scratch
    COPY f /file
    COPY f /folder/
    COPY g /folder
    COPY f /dot/.
    COPY f g /two/
    WORKDIR /w
    COPY f .
    COPY f relative
    COPY f ../../above/
    COPY g ""
    COPY ["f", "with space/é"]
  several-sources-without-a-slash: |
    FROM scratch
    COPY f g /last-wins
    COPY d/s f /becomes-a-folder
  folders: |
    FROM scratch
    COPY d /plain
    COPY d/ /slash/
    COPY ./d/s/. d/empty /merged
    COPY d/empty /empty
    COPY /d/../../f /cleaned
  whole-context: |
    FROM scratch
    COPY . /
  wildcards:
    files: { "[x]": "x\n", d/s/c.txt: "c\n", e/c.txt: "e\n" }
    dockerfile: |
      FROM scratch
      COPY ? /one/
      COPY .* /dots/
      COPY [f-g] [[]x] /sets/
      COPY */*.txt /second-level/
      COPY **/b **/a /stars/
      COPY [^a-f] /single
      COPY deps.lock* d/none* /nothing/
      COPY to-d/s/* /through-a-link/
  missing-source:
    fails: nothing-here
    dockerfile: |
      FROM scratch
      COPY f nothing-here /
  missing-in-a-stage:
    fails: nothing-here
    dockerfile: |
      FROM scratch AS a
      COPY f /
      FROM scratch
      COPY --from=a nothing-here /
  source-links:
    files: { chain: { link: to-f }, out: { link: ../../../f }, k/dangling: { link: nowhere } }
    dockerfile: |
      FROM scratch
      COPY to-f chain out /followed/
      COPY to-d /folder
      COPY to-d/up /through
      COPY to-* /matched/
      COPY k /kept
  dangling-source:
    fails: dangling
    files: { dangling: { link: nowhere } }
    dockerfile: |
      FROM scratch
      COPY dangling /
  destination-links:
    files:
      t/real/:
      t/file: "old\n"
      t/to-real: { link: real }
      t/absolute: { link: /real }
      t/escaping: { link: ../../../real }
      t/to-file: { link: file }
      t/dangling: { link: made/deep }
      t/inner/f: { link: ../file }
    dockerfile: |
      FROM scratch
      COPY t /
      COPY f /to-real
      COPY g /absolute/sub/
      COPY d/s /escaping
      COPY g /to-file
      COPY f /dangling
      COPY f /inner/
  over-existing:
    files: { n/s/: { mode: "711" }, n/s/b: { link: new }, n/up: "now a file\n" }
    dockerfile: |
      FROM scratch
      COPY --chown=5:6 . /o
      COPY n /o/d
      COPY f /o/d/empty/deep/
  file-over-a-folder:
    files: { n/s: "file\n" }
    dockerfile: |
      FROM scratch
      COPY d/a d/s /o/s/
      COPY n /o
    like: |
      FROM scratch
      COPY n /o
  folder-over-a-link:
    files: { t/real/, t/lib: { link: real }, n/lib/x: "x\n" }
    dockerfile: |
      FROM scratch
      COPY t /
      COPY n /
    like: |
      FROM scratch
      COPY t /
      COPY n/lib /real
  owners: |
    FROM localhost/bb
    COPY --chown=app f /name/deep/
    COPY --chown=7 d /number
    COPY --chown=1000 f /number-of-a-user
    COPY --chown=app:extra g /both
    COPY --chown=5:staff f /mixed
    COPY --chown=root:0 f /tmp/
    USER app
    COPY f /not-the-users/
  owner-from-an-earlier-copy:
    files: { passwd: "late:x:44:45::/:/bin/sh\n" }
    dockerfile: |
      FROM scratch
      COPY passwd /etc/
      COPY --chown=late f /
  unknown-owner:
    fails: nobody-here
    differs: BuildKit 0.13 takes a name that the image lacks for root
    dockerfile: |
      FROM localhost/bb
      COPY --chown=nobody-here f /
  owners-from-a-stage: |
    FROM scratch AS a
    COPY --chown=5:6 d /d
    WORKDIR /d
    FROM scratch
    COPY --from=a d /kept/deep
    COPY --from=a --chown=7 /d/s /changed
    COPY --from=a /d/? /matched/
  octal-modes: |
    FROM scratch
    COPY --chmod=640 f /made/deep/
    COPY --chmod=0711 d /folder
    COPY --chmod=6755 f /setuid
    COPY --chmod=0 g /none
  symbolic-modes:
    differs: BuildKit 0.13 passes over a --chmod that is not octal
    dockerfile: |
      FROM scratch
      COPY --chmod=+x f /program
      COPY --chmod=u=rwX,go=rX d/a /for-all
      COPY --chmod=a-s,go-x,g+w g /changed
    like: |
      FROM scratch
      COPY --chmod=755 f /program
      COPY --chmod=644 d/a /for-all
      COPY --chmod=760 g /changed
  hard-links:
    files: { h/one: "one\n", h/two: { hardLink: h/one }, h/s/three: { hardLink: h/one } }
    dockerfile: |
      FROM scratch AS a
      COPY h /h
      FROM scratch
      COPY --from=a /h /whole
      COPY --from=a /h/s /part
      COPY --from=a /h/two /alone
  link-on-an-empty-path: |
    FROM localhost/bb
    COPY --link --chown=5:6 d /new/deep
    COPY --link=false f /tmp/
    COPY --link --chmod=600 g /tmp/
  link-ignores-what-is-there:
    differs: without the containerd image store, Docker makes a plain copy for --link
    files: { t/real/, t/link: { link: real }, t/private/: { mode: "700" }, t/private/old: "old\n" }
    dockerfile: |
      FROM scratch
      COPY t /
      COPY --link f /link/
      COPY --link f /private/
    like: |
      FROM scratch
      COPY t/real /real
      COPY f /link/
      COPY f t/private/old /private/
  parents:
    files: { p/one/x.txt: "1\n", p/one/y: "y\n", p/two/deep/x.txt: "2\n" }
    dockerfile: |
      FROM scratch
      COPY --parents f p/one/y /plain/
      COPY --parents p/*/x.txt /glob/
      COPY --parents p/./**/x.txt /pivot/
      COPY --parents --chown=5 ./p/two /folder
    like: |
      FROM scratch
      COPY f /plain/
      COPY p/one/y /plain/p/one/
      COPY p/one/x.txt /glob/p/one/
      COPY p/one/x.txt /pivot/one/
      COPY p/two /pivot/two
      COPY --chown=5 p/two /folder/p/two
  exclude:
    files: { p/a.md: "a\n", p/b: "b\n", p/s/c.md: "c\n", p/t/d: "d\n" }
    dockerfile: |
      FROM scratch
      ARG KIND=md
      COPY --exclude=*.$KIND --exclude=t p /top/
      COPY --exclude=**/*.md --exclude=!s/c.md p /deep/
    like: |
      FROM scratch
      COPY p/b /top/
      COPY p/s /top/s
      COPY p/b /deep/
      COPY p/s /deep/s
      COPY p/t /deep/t
  heredocs: |
    FROM scratch
    ARG WHO=world
    COPY <<EOF /expanded
    "$WHO" '${WHO}' \$kept back\slash \\ ${NONE:-"quoted"} joined\
    # no comment
    EOF
    COPY --chmod=700 --chown=5 <<"a.txt" <<-b.txt <<'c' f /several/
    $WHO \n
    a.txt
    		tabs $WHO
    	b.txt
    c
    ADD <<E"O"F /added
    $WHO
    EOF
  heredoc-after-a-space:
    dockerfile: |
      FROM scratch
      COPY << EOF /spaced
      text
      EOF
    like: |
      FROM scratch
      COPY <<EOF /spaced
      text
      EOF
