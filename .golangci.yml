version: "2"
run:
  timeout: 15m
  build-tags: [integration]
linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - gocognit
    - misspell
    - nilerr
    - revive
    - unconvert
    - usetesting
  settings:
    gocognit:
      min-complexity: 30
    revive:
      rules:
        - name: exported
          arguments: [disableStutteringCheck]
        - name: package-comments
        - name: context-as-argument
          arguments: [{allowTypesBefore: "*testing.T,testing.TB"}]
        - name: error-return
        - name: indent-error-flow
        - name: var-naming
    # Imports point down the diagram in docs/architecture.md. Each floor lists what it may import of
    # this module; an entry is a prefix, unless it ends in $.
    depguard:
      rules:
        report:
          files: ["${base-path}/report/**", "!$test"]
          list-mode: lax
          deny: &upwards [{pkg: github.com/hocabeam/hocabeam, desc: imports point down the diagram in docs/architecture.md}]
          allow:
            - github.com/hocabeam/hocabeam/internal/base/
            - github.com/hocabeam/hocabeam/cube$
            - github.com/hocabeam/hocabeam/regiontree
            - github.com/hocabeam/hocabeam/internal/expr/
            - github.com/hocabeam/hocabeam/cubeio$
        job:
          files: ["${base-path}/pipeline/job/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/internal/
            - github.com/hocabeam/hocabeam/cube
            - github.com/hocabeam/hocabeam/regiontree
            - github.com/hocabeam/hocabeam/ram
            - github.com/hocabeam/hocabeam/pipeline
        analysis:
          files: ["${base-path}/pipeline/analysis/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/internal/
            - github.com/hocabeam/hocabeam/cube
            - github.com/hocabeam/hocabeam/regiontree
            - github.com/hocabeam/hocabeam/ram
            - github.com/hocabeam/hocabeam/pipeline$
            - github.com/hocabeam/hocabeam/pipeline/internal/
            - github.com/hocabeam/hocabeam/pipeline/analysis
        pipeline:
          files: ["${base-path}/pipeline/*.go", "${base-path}/pipeline/internal/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/internal/
            - github.com/hocabeam/hocabeam/cube
            - github.com/hocabeam/hocabeam/regiontree
            - github.com/hocabeam/hocabeam/ram
            - github.com/hocabeam/hocabeam/transforms
            - github.com/hocabeam/hocabeam/pipeline/internal/
        transforms:
          files: ["${base-path}/transforms/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/internal/base/
            - github.com/hocabeam/hocabeam/cube$
            - github.com/hocabeam/hocabeam/regiontree
            - github.com/hocabeam/hocabeam/internal/expr/
            - github.com/hocabeam/hocabeam/internal/store/
            - github.com/hocabeam/hocabeam/internal/crawl/
            - github.com/hocabeam/hocabeam/ram
            - github.com/hocabeam/hocabeam/cubeio$
            - github.com/hocabeam/hocabeam/transforms
        input:
          files: ["${base-path}/internal/input/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/internal/
            - github.com/hocabeam/hocabeam/cube
            - github.com/hocabeam/hocabeam/regiontree
        cubeio:
          files: ["${base-path}/cubeio/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/internal/base/
            - github.com/hocabeam/hocabeam/cube
            - github.com/hocabeam/hocabeam/regiontree
            - github.com/hocabeam/hocabeam/internal/expr/
            - github.com/hocabeam/hocabeam/internal/store/
            - github.com/hocabeam/hocabeam/internal/crawl/slicing
            - github.com/hocabeam/hocabeam/internal/crawl/leaves
            - github.com/hocabeam/hocabeam/internal/crawl/holistic
        crawl:
          files: ["${base-path}/internal/crawl/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/internal/base/
            - github.com/hocabeam/hocabeam/cube$
            - github.com/hocabeam/hocabeam/regiontree
            - github.com/hocabeam/hocabeam/internal/expr/
            - github.com/hocabeam/hocabeam/internal/store/
            - github.com/hocabeam/hocabeam/internal/crawl/
            - github.com/hocabeam/hocabeam/ram$
        ram:
          files: ["${base-path}/ram/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/internal/base/
            - github.com/hocabeam/hocabeam/cube$
            - github.com/hocabeam/hocabeam/regiontree
            - github.com/hocabeam/hocabeam/internal/expr/
            - github.com/hocabeam/hocabeam/internal/stats/
            - github.com/hocabeam/hocabeam/ram
        expr:
          files: ["${base-path}/internal/expr/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/internal/base/
            - github.com/hocabeam/hocabeam/cube$
            - github.com/hocabeam/hocabeam/internal/expr/
        stats:
          files: ["${base-path}/internal/stats/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/cube$
            - github.com/hocabeam/hocabeam/internal/stats/
        store:
          files: ["${base-path}/internal/store/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/internal/base/
            - github.com/hocabeam/hocabeam/cube$
            - github.com/hocabeam/hocabeam/internal/store/
        regiontree:
          files: ["${base-path}/regiontree/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/internal/base/
            - github.com/hocabeam/hocabeam/cube$
        cube:
          files: ["${base-path}/cube/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/internal/base/
        base:
          files: ["${base-path}/internal/base/**", "!$test"]
          list-mode: lax
          deny: *upwards
          allow:
            - github.com/hocabeam/hocabeam/internal/base/
        no-beam:
          files: ["$all", "!${base-path}/transforms/**", "!${base-path}/pipeline/*.go", "!${base-path}/pipeline/internal/**", "!$test"]
          deny: [{pkg: github.com/apache/beam, desc: only transforms and pipeline know Beam}]
        no-cobra:
          files: ["$all", "!${base-path}/cmd/**"]
          deny: [{pkg: github.com/spf13, desc: flags belong to the command line}]
        no-testkit:
          files: ["$all", "!${base-path}/internal/testkit/**", "!$test"]
          deny: [{pkg: github.com/hocabeam/hocabeam/internal/testkit, desc: it is for tests}]
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/hocabeam/hocabeam]
