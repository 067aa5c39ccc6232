name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  make:
    name: make ${{ matrix.target }}
    # This image has Chrome and its driver, for the review page's tests.
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        target: [test, examples, lint, docs, floors]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - name: Install the programs that check FITS files
        if: matrix.target == 'test'
        run: sudo apt-get update && sudo apt-get install -y fitsverify libcfitsio-bin
      - run: make ${{ matrix.target }}
