# Sourced by the scripts in tools/. Moves to the root of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
output=$root/build-output
export PATH="$PATH:$HOME/.cargo/bin"

# R needs a UTF-8 locale for the help pages, and a fresh machine sets none.
if [ "$(locale charmap 2>/dev/null)" != UTF-8 ]; then
  export LC_ALL=C.UTF-8
fi

# Runs a command whose Rust builds are only lightly optimized, and share
# a target folder, so that the dependencies are compiled only once.
with_quick_build() {
  FASEG_TARGET_DIR=$root/src/rust/target/quick \
    CARGO_TARGET_DIR=$root/src/rust/target/quick \
    CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_OPT_LEVEL=1 "$@"
}

# Runs a command in which R's repositories are an empty local folder, so that
# nothing waits for the network.
without_cran() {
  local folder=$output/empty-repository
  mkdir -p "$folder/src/contrib"
  : >"$folder/src/contrib/PACKAGES"
  cat >"$folder/Rprofile" <<'END'
options(repos = sapply(
  c("CRAN", "BioCsoft", "BioCann", "BioCexp"),
  function(name) Sys.getenv("R_CRAN_SRC")
))
END
  printf 'menu_name\tURL\tdefault\tsource\twin.binary\tmac.binary\n' \
    >"$folder/repositories"
  for name in CRAN BioCsoft BioCann BioCexp; do
    printf '%s\t%s\t"%s"\tTRUE\tTRUE\tFALSE\tFALSE\n' "$name" "$name" \
      "file://$folder" >>"$folder/repositories"
  done
  R_PROFILE_USER=$folder/Rprofile R_REPOSITORIES=$folder/repositories \
    R_CRAN_WEB=file://$folder R_CRAN_SRC=file://$folder "$@"
}

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}
