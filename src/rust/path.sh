# Sourced by configure and build.sh. Adds rustup's folder to the PATH, which
# often lacks it when R was started from a desktop icon.
add_to_path() {
  # The colon of a Windows path, as in C:\Users, would split it in two.
  if command -v cygpath >/dev/null; then
    set -- "$(cygpath -u "$1")"
  fi
  PATH="$PATH:$1"
}

[ -z "${CARGO_HOME:-}" ] || add_to_path "$CARGO_HOME/bin"
add_to_path "${HOME:-}/.cargo/bin"
# On Windows, rustup installs in the user's profile, but R's HOME is Documents.
[ -z "${USERPROFILE:-}" ] || add_to_path "$USERPROFILE/.cargo/bin"
