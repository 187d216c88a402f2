name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    container:
      image: golang:1.26-bookworm
      # The integration tests make a network namespace that has only loopback.
      options: --privileged
    steps:
      - uses: actions/checkout@v4
      # The container's user does not own the checkout, and git must name its commit for --version.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
