# From the root of the repository: docker build -f deploy/Dockerfile -t hocabeam .
# For Flink's task managers add --target taskmanager, and for workers on Dataflow --target workers.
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

FROM apache/beam_go_sdk:2.76.0 AS beam

# A task manager and its pool of workers, which end together. The copy of hocabeam starts each worker,
# and is that worker too if the launcher is the same build.
FROM flink:1.20-java17 AS taskmanager
COPY --from=beam /opt/apache/beam/ /opt/apache/beam/
COPY --from=build /out/hocabeam /usr/local/bin/
COPY deploy/with-workers.sh /usr/local/bin/
ENTRYPOINT ["with-workers.sh", "/docker-entrypoint.sh", "taskmanager"]

# Beam's boot loader beside the C++ library, which Beam's image lacks. A worker with DuckDB starts
# here, and reads Parquet input itself. Each job brings its worker, so this fits any of your programs.
FROM gcr.io/distroless/cc-debian12 AS workers
COPY --from=beam /opt/apache/beam/ /opt/apache/beam/
ENTRYPOINT ["/opt/apache/beam/boot"]

# DuckDB needs the C++ library, which this image has beside certificates and time zones.
FROM gcr.io/distroless/cc-debian12:nonroot
COPY --from=build /out/ /usr/local/bin/
ENTRYPOINT ["hocabeam"]
CMD ["--help"]
