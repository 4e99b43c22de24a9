ARG BUILD_IMAGE=golang:1.26
ARG RUN_IMAGE=debian:stable-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -buildvcs=false -o /acornfs ./cmd/acornfs

FROM ${RUN_IMAGE}
COPY scripts/need /tmp/need
RUN /tmp/need fusermount3 getfattr && rm -rf /tmp/need /var/lib/apt/lists/*
COPY --from=build /acornfs /usr/local/bin/acornfs
WORKDIR /work
ENTRYPOINT ["acornfs"]
CMD ["--help"]
