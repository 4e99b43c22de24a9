VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
export PATH := $(CURDIR)/bin:$(PATH)

TEST_NEEDS = fusermount3 getfattr rsync vim python3 pgrep script strace patch perl git zip unzip make losetup gcc fuse.h \
	desktop-file-validate update-mime-database

.PHONY: build demo test lint soak bench dist clean

build:
	@scripts/build '$(VERSION)' bin/

demo: build
	@scripts/need fusermount3 getfattr
	@scripts/demo

test:
	@scripts/need $(TEST_NEEDS)
	go test -timeout 20m ./...
	go test -timeout 5m -tags macfuse -short -run 'TestMount$$|TestTheSmokeScript' ./cmd/acornfs

lint:
	@scripts/need gcc fuse.h
	scripts/tool golangci-lint run
	scripts/tool golangci-lint run --build-tags macfuse ./fusefs
	for system in darwin/arm64 windows/amd64; do \
		GOOS=$${system%/*} GOARCH=$${system#*/} go vet -gcflags='all=-N -l -dwarf=false' ./... || exit; \
	done
	scripts/tool actionlint .github/workflows/*.yml
	scripts/compatible

soak:
	@scripts/need $(TEST_NEEDS)
	ACORNFS_SOAK=1 go test -timeout 3h ./...
	ACORNFS_SOAK=1 go test -timeout 1h -tags macfuse -run 'TestMount' ./cmd/acornfs
	scripts/fuzz

bench: build
	@scripts/need fusermount3 fuse2fs mke2fs pgrep
	go run ./internal/testing/bench
	go test -run '^$$' -bench . ./internal/m6502

dist: build
	scripts/dist '$(VERSION)' $(TARGETS)

clean:
	rm -rf bin dist
