name: R CMD check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.os }}, R ${{ matrix.r }}
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, r: release, rust: stable }
          # The oldest versions that DESCRIPTION allows.
          - { os: ubuntu-latest, r: "4.2", rust: "1.85" }
          - { os: macos-latest, r: release, rust: stable }
          - { os: windows-latest, r: release, rust: stable }
    steps:
      - uses: actions/checkout@v4
      - run: rustup default ${{ matrix.rust }}
      - if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r }}
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
      - uses: r-lib/actions/check-r-package@v2
        env:
          # Otherwise cargo's target folder is kept, and the check scans it.
          # The tests that start workers still run, because CI is set.
          NOT_CRAN: false

  tarball:
    name: Build the tarball
    runs-on: ubuntu-latest
    # tools/setup installs Debian's packages.
    container: rust:1-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: tools/tarball
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: build-output/FASeg_*.tar.gz
          if-no-files-found: error

  install:
    name: Install the tarball on ${{ matrix.os }}
    needs: tarball
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: tarball
      - run: rustup default stable
      - if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - name: Install and fit
        shell: Rscript {0}
        run: |
          install.packages("generics")
          tarball <- Sys.glob("FASeg_*.tar.gz")
          install.packages(tarball, repos = NULL, type = "source")
          library(FASeg)
          stopifnot(nrow(breaks(faseg(Nile))) == 1L)
