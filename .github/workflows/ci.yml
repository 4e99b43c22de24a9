name: CI
on: [push, pull_request]
permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - run: .ci/run

  # macFUSE's kernel extension cannot be loaded on a hosted Mac, but FUSE-T needs none.
  macos:
    runs-on: macos-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - run: brew install macos-fuse-t/homebrew-cask/fuse-t
      - run: make build
      - run: PATH="$PWD/bin:$PATH" scripts/smoke
