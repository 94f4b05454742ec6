# Copy to .github/workflows/. The target, profile and baseline come from vfscheck.config.json.
name: vfscheck

on: [push, pull_request]

jobs:
  check:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci
      - run: npx vfscheck check --runs 2000 --shard ${{ matrix.shard }}/4 --out traces-${{ matrix.shard }} --json > shard-${{ matrix.shard }}.json
      - name: Upload the report and any failing traces
        if: always()
        uses: actions/upload-artifact@v4
        with:
          name: vfscheck-${{ matrix.shard }}
          path: |
            shard-${{ matrix.shard }}.json
            traces-${{ matrix.shard }}/

  report:
    needs: check
    if: always()
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci
      - uses: actions/download-artifact@v4
        with:
          pattern: vfscheck-*
          merge-multiple: true
      - run: npx vfscheck merge shard-*.json --markdown "$GITHUB_STEP_SUMMARY" --junit vfscheck.xml
