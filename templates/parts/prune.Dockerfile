# Removes the development dependencies that parts/install put in.
RUN --mount=type=secret,id=npmrc,target=/root/.npmrc \
#if npm
    --mount=type=cache,id=zpipe-npm,target=/root/.npm \
    npm prune --omit=dev --ignore-scripts --no-audit --no-fund
#end
#if pnpm
    --mount=type=cache,id=zpipe-pnpm,target=/root/.local/share/pnpm/store \
#if workspaces
    # "pnpm prune" does not know workspaces.
    CI=true pnpm install --store-dir /root/.local/share/pnpm/store --prod --ignore-scripts \
      --config.modules-cache-max-age=0
#else
    CI=true pnpm prune --config.store-dir=/root/.local/share/pnpm/store --prod --ignore-scripts
#end
#end
#if yarn
    --mount=type=cache,id=zpipe-yarn,target=/usr/local/share/.cache/yarn,sharing=locked \
    yarn install --non-interactive --production --ignore-scripts --prefer-offline
#end
#if yarn_berry
    --mount=type=secret,id=yarnrc,target=/root/.yarnrc.yml \
    --mount=type=cache,id=zpipe-yarn-berry,target=/root/.yarn/berry,sharing=locked \
    yarn workspaces focus --all --production
#end
#if bun
    --mount=type=cache,id=zpipe-bun,target=/root/.bun/install/cache \
    if bun prune --help >/dev/null 2>&1; then bun prune --production; else \
      # Bun before 1.4 cannot prune, so it installs afresh. Hooks still find the tools they need.
      mkdir /tmp/all && { test ! -d node_modules || mv node_modules /tmp/all; } && \
      rm -rf {{member_modules}} && \
      PATH=$PATH:/tmp/all/node_modules/.bin bun install --no-progress --production && \
      { test ! -d /tmp/all/node_modules/.prisma || cp -a /tmp/all/node_modules/.prisma node_modules; }; \
    fi
#end
