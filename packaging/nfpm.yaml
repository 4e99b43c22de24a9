# scripts/dist sets VERSION and ARCH, and fills dist/stage.
name: acornfs
version: ${VERSION}
version_schema: none
arch: ${ARCH}
section: otherosfs
priority: optional
maintainer: The acornfs authors
license: MIT
description: |-
  mount, read and write Acorn DFS, ADFS and HADFS disc images
  A FUSE filesystem and toolbox for the discs, tapes and archives of the BBC
  Micro, Electron and Archimedes, with a 6502 harness for their OS calls.
depends: [fuse3]
recommends: [attr, xdg-utils]
umask: 0o022
contents:
  - {src: dist/stage/acornfs, dst: /usr/bin/acornfs}
  - {src: dist/stage/acornfs.1.gz, dst: /usr/share/man/man1/acornfs.1.gz}
  - {src: dist/stage/acornfs.bash, dst: /usr/share/bash-completion/completions/acornfs}
  - {src: dist/stage/acornfs.fish, dst: /usr/share/fish/vendor_completions.d/acornfs.fish}
  - {src: dist/stage/_acornfs, dst: /usr/share/zsh/vendor-completions/_acornfs, packager: deb}
  - {src: dist/stage/_acornfs, dst: /usr/share/zsh/site-functions/_acornfs, packager: rpm}
  - {src: packaging/acornfs.desktop, dst: /usr/share/applications/acornfs.desktop}
  - {src: packaging/acornfs.xml, dst: /usr/share/mime/packages/acornfs.xml}
  - {src: LICENSE, dst: /usr/share/doc/acornfs/copyright}
  - {src: README.md, dst: /usr/share/doc/acornfs/README.md}
  - {src: docs, dst: /usr/share/doc/acornfs/docs, type: tree}
