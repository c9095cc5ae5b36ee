version: "2"
run:
  build-tags: [compat, servers, sizing]
linters:
  enable:
    [bodyclose, copyloopvar, errorlint, intrange, lll, misspell, nilerr, nolintlint, unconvert, usetesting, wastedassign]
  settings:
    lll: {line-length: 120, tab-width: 4}
  exclusions:
    presets: [std-error-handling]
    rules:
      # A sample of a file reads best on one line.
      - {path: _test\.go, linters: [lll]}
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
