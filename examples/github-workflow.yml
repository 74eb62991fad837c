# Copy this to .github/workflows/simintent.yml, and set the two repository variables that it names.
name: simintent
on: [push, pull_request]

permissions:
  contents: read

env:
  SIMINTENT_GIT: ${{ vars.SIMINTENT_GIT }} # the URL of simintent's repository
  SIMINTENT_REV: ${{ vars.SIMINTENT_REV }} # the commit to build
  SIMINTENT_CACHE: ${{ github.workspace }}/.simintent-cache

jobs:
  intents:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4

      - uses: actions/cache@v4
        id: program
        with:
          path: ~/.cargo/bin/simintent
          key: simintent-${{ runner.os }}-${{ vars.SIMINTENT_REV }}
      - name: Install
        if: steps.program.outputs.cache-hit != 'true'
        run: cargo install --locked --git "$SIMINTENT_GIT" --rev "$SIMINTENT_REV" simintent

      - uses: actions/cache@v4
        with:
          path: .simintent-cache
          key: packages-${{ hashFiles('**/simintent.lock') }}

      - name: Check
        run: |
          simintent fmt --check
          simintent check --locked --deny-warnings --format github

      - name: Run
        shell: bash
        run: |
          status=0
          for intent in *.sim; do
            simintent run --locked --junit "results/$intent.xml" --out-dir "results/$intent" -- "$intent" || status=1
          done
          exit $status

      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: results
          path: results
