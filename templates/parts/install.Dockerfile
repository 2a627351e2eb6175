# Installs what package.json asks for. The secret "npmrc", if given, opens a private registry.
# Yarn 2 and later read the secret "yarnrc" instead.
#if pnpm
RUN --mount=type=secret,id=npmrc,target=/root/.npmrc \
    npm install --global --no-audit --no-fund pnpm@{{installer_version}}
#end
#if yarn_berry
RUN --mount=type=secret,id=npmrc,target=/root/.npmrc \
    npm install --global --no-audit --no-fund --force @yarnpkg/cli-dist@{{installer_version}}
# Plug'n'Play would need Yarn to start the program.
ENV YARN_NODE_LINKER=node-modules
#end
#if bun
RUN --mount=type=secret,id=npmrc,target=/root/.npmrc \
    command -v bun || npm install --global --no-audit --no-fund bun@{{installer_version}}
#end
COPY {{manifests}}
RUN --mount=type=secret,id=npmrc,target=/root/.npmrc \
#if npm
    --mount=type=cache,id=zpipe-npm,target=/root/.npm \
#if locked
    npm ci --no-audit --no-fund \
#else
    npm install --no-audit --no-fund \
#end
#if development
      --include=dev
#else
      --omit=dev
#end
#end
#if pnpm
    --mount=type=cache,id=zpipe-pnpm,target=/root/.local/share/pnpm/store \
    pnpm install --store-dir /root/.local/share/pnpm/store \
#if locked
      --frozen-lockfile \
#end
#if development
      --reporter=append-only
#else
      --reporter=append-only --prod
#end
#end
#if yarn
    --mount=type=cache,id=zpipe-yarn,target=/usr/local/share/.cache/yarn,sharing=locked \
    yarn install --non-interactive \
#if locked
      --frozen-lockfile \
#end
#if development
      --production=false
#else
      --production
#end
#end
#if yarn_berry
    --mount=type=secret,id=yarnrc,target=/root/.yarnrc.yml \
    --mount=type=cache,id=zpipe-yarn-berry,target=/root/.yarn/berry,sharing=locked \
    yarn install \
#if locked
      --immutable \
#end
#if development
      --inline-builds
#else
      --inline-builds && yarn workspaces focus --all --production
#end
#end
#if bun
    --mount=type=cache,id=zpipe-bun,target=/root/.bun/install/cache \
    bun install \
#if locked
      --frozen-lockfile \
#end
#if development
      --no-progress
#else
      --no-progress --production
#end
#end
