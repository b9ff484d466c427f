#!/bin/sh
# Builds the static library for Makevars and Makevars.win.
# Usage, from src/: sh rust/build.sh MODE [cargo arguments]
# configure chooses the MODE: release, vendored or development.
set -eu

mode=$1
shift
. rust/path.sh
set -- --release --manifest-path rust/Cargo.toml $(sh rust/features.sh) "$@"

if [ "$mode" = development ]; then
  # Still optimized, since the tests would crawl in a debug build.
  export CARGO_PROFILE_RELEASE_LTO=false
  set -- "$@" --config profile.release.incremental=true \
    --config profile.release.package.faseg-core.codegen-units=256
  cargo build --lib "$@"
  exec cargo run --bin document "$@"
fi

if [ "$mode" = vendored ]; then
  # CRAN's rules: no download, two cores, nothing written outside the package.
  # R's own tar needs no xz program, which GNU tar calls and macOS lacks.
  "$R_HOME/bin/Rscript" --vanilla -e \
    "q(status = utils::untar('rust/vendor.tar.xz', exdir = 'rust', tar = 'internal'))"
  CARGO_HOME="$(pwd)/rust/.cargo"
  export CARGO_HOME
  jobs=2
  [ "${CARGO_BUILD_JOBS:-}" != 1 ] || jobs=1
  set -- "$@" --offline --jobs "$jobs" \
    --config 'source.crates-io.replace-with="vendored"' \
    --config 'source.vendored.directory="rust/vendor"'
fi

# With the rlib that `document` needs, cargo would skip link-time optimization.
cargo rustc --lib --crate-type staticlib "$@"
