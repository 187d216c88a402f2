# From the root of the repository: docker build -f deploy/Dockerfile -t hocabeam .
# For the workers' image, add --target workers.
# For a program with models of your own, add --build-arg MAIN=./path/to/its/main.
FROM golang:1.26-bookworm AS build
ARG MAIN=./cmd/hocabeam
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN go build -ldflags='-s -w' -o /out/hocabeam "$MAIN"
# The same program without DuckDB, for workers in Beam's own image. The launcher finds it by its name.
RUN CGO_ENABLED=0 go build -ldflags='-s -w' -o /out/hocabeam-worker "$MAIN"

# Beam's boot loader beside the C++ library, which Beam's image lacks. A worker with DuckDB starts
# here, and reads Parquet input itself. Each job brings its worker, so this fits any of your programs.
FROM gcr.io/distroless/cc-debian12 AS workers
COPY --from=apache/beam_go_sdk:2.76.0 /opt/apache/beam/ /opt/apache/beam/
ENTRYPOINT ["/opt/apache/beam/boot"]

# DuckDB needs the C++ library, which this image has beside certificates and time zones.
FROM gcr.io/distroless/cc-debian12:nonroot
COPY --from=build /out/ /usr/local/bin/
ENTRYPOINT ["hocabeam"]
CMD ["--help"]
