name: Test and publish

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  # Colab opens notebooks only from a branch. The job `notebooks` replaces this one at every push.
  GENERATED_BRANCH: generated-notebooks

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0  # Tests take the releases out of the history.
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: .ci/run

  # The project was built and tested on Linux. These jobs have not been run yet, so nothing waits for them.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: python -m pip install -c constraints.txt -e ".[dev]"
      - run: hfvrp book
      - run: pytest --numprocesses 2 --dist loadfile

  book:
    if: github.event_name == 'push'
    needs: test
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: make book
        env:
          HFVRP_STRICT: "1"
          HFVRP_COLAB_BRANCH: ${{ env.GENERATED_BRANCH }}
      - run: sudo apt-get update -qq && sudo apt-get install -qq -y fonts-noto-cjk poppler-utils
      - run: make test ARGS=tests/test_pages.py
        env:
          HFVRP_BOOK: ${{ github.workspace }}/_build/html
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v7
        with:
          name: notebooks
          path: _build/html/files/notebooks/*.ipynb

  # These copies begin with a cell that installs the package.
  notebooks:
    needs: book
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - run: git switch --orphan "$GENERATED_BRANCH"
      - uses: actions/download-artifact@v8
        with:
          name: notebooks
      - run: |
          git add -- *.ipynb
          git -c user.name="github-actions[bot]" -c user.email="github-actions[bot]@users.noreply.github.com" \
            commit --message "Notebooks of $GITHUB_SHA"
          git push --force origin "$GENERATED_BRANCH"

  # Once, in the repository's settings: Pages, Source, GitHub Actions.
  publish:
    needs: book
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v5
