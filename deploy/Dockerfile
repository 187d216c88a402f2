# From the root of the repository: docker build -f deploy/Dockerfile -t hocabeam .
# For a program with models of your own, add --build-arg MAIN=./path/to/its/main.
FROM golang:1.26-bookworm AS build
ARG MAIN=./cmd/hocabeam
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN go build -ldflags='-s -w' -o /out/hocabeam "$MAIN"
# The same program without DuckDB, for Beam's workers. The launcher finds it by its name.
RUN CGO_ENABLED=0 go build -ldflags='-s -w' -o /out/hocabeam-worker "$MAIN"

# DuckDB needs the C++ library, which this image has beside certificates and time zones.
FROM gcr.io/distroless/cc-debian12:nonroot
COPY --from=build /out/ /usr/local/bin/
ENTRYPOINT ["hocabeam"]
CMD ["--help"]
