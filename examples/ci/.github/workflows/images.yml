# Written by `zpipe ci github --workflow`, and yours to edit.
name: Images
on:
  push:
    branches: [main]
    tags:
      - v[0-9]+.[0-9]+*
      - "[0-9]+.[0-9]+*"
  pull_request: {}
permissions:
  contents: read
  packages: write
concurrency: ${{ github.workflow }}-${{ github.ref }}
jobs:
  plan:
    runs-on: [ubuntu-latest]
    outputs:
      wave-0: ${{ steps.plan.outputs.wave-0 }}
      wave-1: ${{ steps.plan.outputs.wave-1 }}
      wave-2: ${{ steps.plan.outputs.wave-2 }}
      publish: ${{ steps.plan.outputs.publish }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
          fetch-depth: 0
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          package-manager-cache: false
      - name: Install zpipe
        env:
          PACKAGE: ${{ vars.ZPIPE_PACKAGE }}
        run: |
          test -n "$PACKAGE" || { echo "::error::Set the repository variable ZPIPE_PACKAGE to the URL of zpipe's package. For forks, write this workflow with --package"; exit 1; }
          command -v buildah || { sudo apt-get update && sudo apt-get install -y buildah; }
          npm install --global "$PACKAGE"
      - name: Log in to ghcr.io
        env:
          LOGIN: ${{ github.actor }}
          PASSWORD: ${{ github.token }}
        run: test -z "$PASSWORD" || printenv PASSWORD | buildah login --username "$LOGIN" --password-stdin ghcr.io
      - id: plan
        name: Find what to build
        env:
          BASE: ${{ github.base_ref }}
          ZPIPE_CACHE_READ_ONLY: ${{ (github.event.pull_request.head.repo.fork || github.event.pull_request.user.login == 'dependabot[bot]') && 'true' || '' }}
        run: |
          if [ -n "$BASE" ]; then set -- --no-push --since "origin/$BASE"; else set -- --push; fi
          zpipe ci github --waves=3 --runner=linux/arm64=ubuntu-24.04-arm "$@"
  wave-0:
    name: ${{ matrix.name }}
    needs: [plan]
    if: ${{ !cancelled() && !contains(needs.*.result, 'failure') && !contains(needs.*.result, 'cancelled') && needs.plan.outputs.wave-0 != '{"include":[]}' }}
    strategy:
      fail-fast: false
      matrix: ${{ fromJSON(needs.plan.outputs.wave-0) }}
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          package-manager-cache: false
      - name: Install zpipe
        env:
          PACKAGE: ${{ vars.ZPIPE_PACKAGE }}
        run: |
          test -n "$PACKAGE" || { echo "::error::Set the repository variable ZPIPE_PACKAGE to the URL of zpipe's package. For forks, write this workflow with --package"; exit 1; }
          command -v buildah || { sudo apt-get update && sudo apt-get install -y buildah; }
          npm install --global "$PACKAGE"
      - name: Log in to ghcr.io
        env:
          LOGIN: ${{ github.actor }}
          PASSWORD: ${{ github.token }}
        run: test -z "$PASSWORD" || printenv PASSWORD | buildah login --username "$LOGIN" --password-stdin ghcr.io
      - name: Set up emulation
        if: ${{ matrix.emulate }}
        uses: docker/setup-qemu-action@v4
        with:
          platforms: ${{ matrix.emulate }}
      - name: zpipe
        env:
          COMMAND: ${{ matrix.command }}
        run: eval "$COMMAND"
  wave-1:
    name: ${{ matrix.name }}
    needs: [plan, wave-0]
    if: ${{ !cancelled() && !contains(needs.*.result, 'failure') && !contains(needs.*.result, 'cancelled') && needs.plan.outputs.wave-1 != '{"include":[]}' }}
    strategy:
      fail-fast: false
      matrix: ${{ fromJSON(needs.plan.outputs.wave-1) }}
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          package-manager-cache: false
      - name: Install zpipe
        env:
          PACKAGE: ${{ vars.ZPIPE_PACKAGE }}
        run: |
          test -n "$PACKAGE" || { echo "::error::Set the repository variable ZPIPE_PACKAGE to the URL of zpipe's package. For forks, write this workflow with --package"; exit 1; }
          command -v buildah || { sudo apt-get update && sudo apt-get install -y buildah; }
          npm install --global "$PACKAGE"
      - name: Log in to ghcr.io
        env:
          LOGIN: ${{ github.actor }}
          PASSWORD: ${{ github.token }}
        run: test -z "$PASSWORD" || printenv PASSWORD | buildah login --username "$LOGIN" --password-stdin ghcr.io
      - name: Set up emulation
        if: ${{ matrix.emulate }}
        uses: docker/setup-qemu-action@v4
        with:
          platforms: ${{ matrix.emulate }}
      - name: zpipe
        env:
          COMMAND: ${{ matrix.command }}
        run: eval "$COMMAND"
  wave-2:
    name: ${{ matrix.name }}
    needs: [plan, wave-0, wave-1]
    if: ${{ !cancelled() && !contains(needs.*.result, 'failure') && !contains(needs.*.result, 'cancelled') && needs.plan.outputs.wave-2 != '{"include":[]}' }}
    strategy:
      fail-fast: false
      matrix: ${{ fromJSON(needs.plan.outputs.wave-2) }}
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          package-manager-cache: false
      - name: Install zpipe
        env:
          PACKAGE: ${{ vars.ZPIPE_PACKAGE }}
        run: |
          test -n "$PACKAGE" || { echo "::error::Set the repository variable ZPIPE_PACKAGE to the URL of zpipe's package. For forks, write this workflow with --package"; exit 1; }
          command -v buildah || { sudo apt-get update && sudo apt-get install -y buildah; }
          npm install --global "$PACKAGE"
      - name: Log in to ghcr.io
        env:
          LOGIN: ${{ github.actor }}
          PASSWORD: ${{ github.token }}
        run: test -z "$PASSWORD" || printenv PASSWORD | buildah login --username "$LOGIN" --password-stdin ghcr.io
      - name: Set up emulation
        if: ${{ matrix.emulate }}
        uses: docker/setup-qemu-action@v4
        with:
          platforms: ${{ matrix.emulate }}
      - name: zpipe
        env:
          COMMAND: ${{ matrix.command }}
        run: eval "$COMMAND"
  publish:
    name: ${{ matrix.name }}
    needs: [plan, wave-0, wave-1, wave-2]
    if: ${{ !cancelled() && !contains(needs.*.result, 'failure') && !contains(needs.*.result, 'cancelled') && needs.plan.outputs.publish != '{"include":[]}' }}
    strategy:
      fail-fast: false
      matrix: ${{ fromJSON(needs.plan.outputs.publish) }}
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          package-manager-cache: false
      - name: Install zpipe
        env:
          PACKAGE: ${{ vars.ZPIPE_PACKAGE }}
        run: |
          test -n "$PACKAGE" || { echo "::error::Set the repository variable ZPIPE_PACKAGE to the URL of zpipe's package. For forks, write this workflow with --package"; exit 1; }
          command -v buildah || { sudo apt-get update && sudo apt-get install -y buildah; }
          npm install --global "$PACKAGE"
      - name: Log in to ghcr.io
        env:
          LOGIN: ${{ github.actor }}
          PASSWORD: ${{ github.token }}
        run: test -z "$PASSWORD" || printenv PASSWORD | buildah login --username "$LOGIN" --password-stdin ghcr.io
      - name: zpipe
        env:
          COMMAND: ${{ matrix.command }}
        run: eval "$COMMAND"
