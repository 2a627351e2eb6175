# What every job needs. The CI/CD variable ZPIPE_PACKAGE is the URL of zpipe's package.
.zpipe:
  # From 1.44 on, a build mounts an overlay over its context, which an unprivileged job may not do.
  image: quay.io/buildah/stable:v1.43
  variables:
    # Slower than overlay, but needs neither /dev/fuse nor a privileged runner.
    STORAGE_DRIVER: vfs
  before_script:
    - command -v npm || dnf install -y git-core nodejs npm
    - command -v zpipe || npm install --global "${ZPIPE_PACKAGE:?}"
    - test -z "$CI_REGISTRY_PASSWORD" || printenv CI_REGISTRY_PASSWORD | buildah login --username "$CI_REGISTRY_USER" --password-stdin "$CI_REGISTRY"
