#!/bin/sh
# Prints the cargo arguments for what only a recent Rust can compile.
minor=$(rustc --version | sed 's/^rustc [0-9]*\.\([0-9]*\).*/\1/')
[ "$minor" -lt 89 ] || echo --features=faseg-core/avx512
