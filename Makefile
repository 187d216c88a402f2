# Tools that are not part of the build go into .cache.
TOOLS := $(CURDIR)/.cache
GOLANGCI_VERSION := v2.12.2
GOLANGCI := $(TOOLS)/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint
APIDIFF_VERSION := v0.0.0-20261014143641-f0251eb4aa3e
APIDIFF := $(TOOLS)/apidiff-$(APIDIFF_VERSION)/apidiff
MODULE := github.com/hocabeam/hocabeam
LINT_PYTHON := $(TOOLS)/lint-python
DIST_PYTHON := $(TOOLS)/dist-python
HATCHLING := hatchling==1.33.0
PYTHON_SOURCES = $(shell find . -name '*.py' -not -path './.cache/*' -not -path './python/tests/*')
# What --version says. Outside a clone there is no commit, and it says that.
COMMIT = $(shell git describe --always --abbrev=12 --dirty --exclude='*' 2>/dev/null)
STAMP = -X $(MODULE)/cmd/hocabeam/cli.commit=$(COMMIT)

# golangci-lint caches findings by content but with absolute paths. A cache shared between checkouts
# replays them against another checkout's files, and misses the nolint lines if those are gone.
export GOLANGCI_LINT_CACHE := $(TOOLS)/golangci-lint-cache

.PHONY: build dist test test-dist race lint lint-tools api release-api integration bench

build:
	go build -ldflags='$(STAMP)' -o hocabeam ./cmd/hocabeam

# The archive, the wheel and their checksums, in dist/.
dist: $(DIST_PYTHON)/installed
	packaging/dist '$(STAMP)' $(DIST_PYTHON)/bin/python

test-dist: dist
	packaging/test
	packaging/test-source

test:
	go test -timeout 20m ./...

# The packages that start goroutines, or whose code the kernel's threads run.
race:
	go test -race ./internal/base/... ./internal/crawl/... ./internal/store/... ./transforms/... ./cubeio/duckdb/internal/engine/...
	go test -race ./pipeline -run 'Naive|Join|Baskets' -seeds 10

lint: lint-tools api
	go vet -tags=integration ./...
	GOARCH=arm64 go vet ./internal/crawl/simd
	$(GOLANGCI) run ./...
	$(LINT_PYTHON)/bin/ruff check $(PYTHON_SOURCES) python/tests examples/notebook.ipynb
	$(LINT_PYTHON)/bin/mypy $(PYTHON_SOURCES)

# apidiff reports with status 0, so any report is the failure.
api: $(APIDIFF)
	@broken=$$($(APIDIFF) -m -incompatible testdata/release/api.zip $(MODULE) 2>$(TOOLS)/apidiff.log) || { cat $(TOOLS)/apidiff.log; exit 1; }; \
	broken=$$(echo "$$broken" | grep -vxF -f testdata/release/accepted.txt); \
	test -z "$$broken" || { echo "These changes break programs that were written against the release:"; echo "$$broken"; exit 1; }

# At a release, this makes today's exported names, flags, job keys and output fields the ones to keep.
release-api: api
	GOFLAGS=-trimpath $(APIDIFF) -m -w testdata/release/api.zip $(MODULE)
	go test ./cmd/hocabeam/cli -run ReleasedSurface -release

lint-tools: $(GOLANGCI) $(APIDIFF) $(LINT_PYTHON)/installed

$(APIDIFF):
	GOBIN=$(dir $@) go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

$(GOLANGCI):
	GOBIN=$(dir $@) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

$(LINT_PYTHON)/installed: Makefile
	python3 -m venv $(LINT_PYTHON)
	$(LINT_PYTHON)/bin/pip install --quiet ruff==0.17.8 mypy==2.5.0 pandas-stubs==3.1.2.261202 $(HATCHLING)
	touch $@

$(DIST_PYTHON)/installed: Makefile
	python3 -m venv $(DIST_PYTHON)
	$(DIST_PYTHON)/bin/pip install --quiet --disable-pip-version-check $(HATCHLING)
	touch $@

integration: test-dist
	integration/run

# BENCH names the benchmarks to run, as in BENCH="explain median" or BENCH=quick; by default all run.
# The word avx2 among them leaves AVX-512 unused.
bench: build
	bench/run $(BENCH)
