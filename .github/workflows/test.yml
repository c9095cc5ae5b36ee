name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      CACHEGYM_DATA: .tools/data
    steps:
      - uses: actions/checkout@v5
        with:
          # make test-compat builds the releases from the history.
          fetch-depth: 0
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: actions/cache@v4
        with:
          path: ${{ env.CACHEGYM_DATA }}
          key: data-${{ hashFiles('.ci/fetch-data', 'internal/files/fetch/sources.csv') }}
      # This keeps the files that the cache restored. GitHub sets CI, so a test fails if one of them is missing.
      - run: make fetch-data
      - run: make test
      - run: make test-compat
