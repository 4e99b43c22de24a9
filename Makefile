VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
BUILD = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)'
export PATH := $(CURDIR)/bin:$(PATH)

.PHONY: build demo test lint soak bench dist clean

build:
	$(BUILD) -o bin/acornfs ./cmd/acornfs

demo: build
	@scripts/need fusermount3 getfattr
	@scripts/demo

test:
	@scripts/need fusermount3 getfattr rsync vim python3 pgrep script strace
	go test -timeout 20m ./...
	go test -timeout 5m -tags macfuse -short -run 'TestMount$$' ./cmd/acornfs

lint:
	golangci-lint run
	golangci-lint run --build-tags macfuse ./fusefs
	for system in darwin/arm64 windows/amd64; do \
		GOOS=$${system%/*} GOARCH=$${system#*/} go vet -gcflags='all=-N -l -dwarf=false' ./... || exit; \
	done

soak:
	@scripts/need fusermount3 getfattr rsync vim python3 pgrep script strace
	ACORNFS_SOAK=1 go test -timeout 3h ./...
	scripts/fuzz

bench: build
	@scripts/need fusermount3 fuse2fs mke2fs pgrep
	go run ./internal/testing/bench
	go test -run '^$$' -bench . ./internal/m6502

dist: build
	scripts/dist '$(VERSION)'

clean:
	rm -rf bin dist
