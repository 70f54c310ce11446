name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Install the broker and the database that some tests start
        run: |
          sudo apt-get update
          sudo apt-get install -y mosquitto mosquitto-clients postgresql
      - run: make test
      - run: make lint docs
        if: matrix.python == '3.11'
