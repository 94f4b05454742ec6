# Copy to .github/workflows/. The recipe and the baseline are named in vfscheck.config.json.
name: vfscheck

on: [push, pull_request]

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci
      - name: Build the daemon
        run: sudo apt-get update && sudo apt-get install -y fuse3 bindfs # yours in place of bindfs
      - run: sudo env "PATH=$PATH" npx vfscheck check --markdown summary.md
      - if: always()
        run: cat summary.md >> "$GITHUB_STEP_SUMMARY"
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: failing-traces
          path: vfscheck-out/
