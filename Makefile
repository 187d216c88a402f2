# Tools that are not part of the build go into .cache.
TOOLS := $(CURDIR)/.cache
GOLANGCI_VERSION := v2.12.2
GOLANGCI := $(TOOLS)/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint
LINT_PYTHON := $(TOOLS)/lint-python
PYTHON_SOURCES = $(shell git ls-files '*.py')

# golangci-lint caches findings by content but with absolute paths. A cache shared between checkouts
# replays them against another checkout's files, and misses the nolint lines if those are gone.
export GOLANGCI_LINT_CACHE := $(TOOLS)/golangci-lint-cache

.PHONY: build test lint lint-tools integration bench

build:
	go build -o hocabeam ./cmd/hocabeam

test:
	go test ./...

lint: lint-tools
	go vet ./...
	$(GOLANGCI) run ./...
	$(LINT_PYTHON)/bin/ruff check $(PYTHON_SOURCES)
	$(LINT_PYTHON)/bin/mypy $(PYTHON_SOURCES)

lint-tools: $(GOLANGCI) $(LINT_PYTHON)/installed

$(GOLANGCI):
	GOBIN=$(dir $@) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

$(LINT_PYTHON)/installed:
	python3 -m venv $(LINT_PYTHON)
	$(LINT_PYTHON)/bin/pip install --quiet ruff==0.17.8 mypy==2.5.0
	touch $@

integration:
	integration/run

# BENCH names the benchmarks to run, as in BENCH="explain scale"; by default all run.
bench: build
	bench/run $(BENCH)
