name: Release
on:
  push:
    tags: ['v*']
permissions:
  contents: read

jobs:
  build:
    strategy:
      matrix:
        include:
          - os: ubuntu-latest
            targets: linux-amd64 linux-arm64 linux-armv7 windows-amd64
          # Only a Mac can build with cgo for macOS, and only such a build can mount.
          - os: macos-latest
            targets: darwin-amd64 darwin-arm64
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - if: runner.os == 'macOS'
        run: brew install macos-fuse-t/homebrew-cask/fuse-t
      - run: scripts/need fusermount3 getfattr
      - run: make dist VERSION="$GITHUB_REF_NAME" TARGETS='${{ matrix.targets }}'
      - run: PATH="$PWD/bin:$PATH" scripts/smoke
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: dist/acornfs*

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum acornfs* >SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft acornfs* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
