version: "2"
run:
  timeout: 15m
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
    # Imports point down the layout in docs/architecture.md.
    depguard:
      rules:
        no-beam:
          files: ["**/cube/**", "**/regiontree/**", "**/ram/**", "**/cubeio/**", "!$test"]
          deny:
            - {pkg: github.com/apache/beam, desc: only transforms and pipeline know Beam}
        no-engine:
          files: ["**/cube/**", "**/regiontree/**", "**/ram/**", "**/transforms/**", "!$test"]
          deny:
            - {pkg: github.com/hocabeam/hocabeam/cubeio/duckdb, desc: workers have no SQL engine}
            - {pkg: github.com/hocabeam/hocabeam/cubeio/bigquery, desc: workers have no SQL engine}
            - {pkg: github.com/hocabeam/hocabeam/cubeio/sqlstage, desc: workers have no SQL engine}
        no-models:
          files: ["**/cubeio/**", "!$test"]
          deny:
            - {pkg: github.com/hocabeam/hocabeam/ram, desc: storage knows nothing of models}
        no-cobra:
          files: ["**/pipeline/**"]
          deny:
            - {pkg: github.com/spf13/cobra, desc: the command line sits above the operators}
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/hocabeam/hocabeam]
