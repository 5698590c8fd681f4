name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container: python:${{ matrix.python }}-bookworm  # Debian 12 has Coq 8.16, and Ubuntu a newer one
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.12", "3.13"]
    steps:
      - uses: actions/checkout@v7
      - run: bash .ci/run
      - uses: actions/upload-artifact@v7
        if: always()  # a flipped verdict fails the run, and is when the evidence is wanted most
        with:
          name: evidence-${{ matrix.python }}
          path: evidence
