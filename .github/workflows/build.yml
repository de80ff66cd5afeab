name: Test and package

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, targets: AppImage deb }
          - { os: macos-latest, targets: dmg }
          - { os: windows-latest, targets: nsis }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm

      # As root, because the polkit suite makes a mount namespace with a scratch user in it.
      - name: Lint, check types and run every test
        if: runner.os == 'Linux'
        run: |
          sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
          git config --file /tmp/gitconfig safe.directory '*'
          sudo env "PATH=$PATH" GIT_CONFIG_GLOBAL=/tmp/gitconfig .ci/run
          sudo chown -R "$USER" .

      - name: Run the tests that need no Linux
        if: runner.os != 'Linux'
        run: npm test

      - name: Package
        run: npm run package ${{ matrix.targets }}
        env:
          PACKAGE_HOMEPAGE: ${{ github.server_url }}/${{ github.repository }}

      - uses: actions/upload-artifact@v4
        with:
          name: agent-password-${{ runner.os }}
          if-no-files-found: error
          path: |
            release/*.AppImage
            release/*.deb
            release/*.dmg
            release/*.exe
