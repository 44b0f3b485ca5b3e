name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch: # publishes to the test index

permissions:
  contents: read

env:
  PICTURES_URL: https://raw.githubusercontent.com/${{ github.repository }}/${{ github.sha }}/clients/vscode

jobs:
  checks:
    uses: ./.github/workflows/checks.yml

  build:
    needs: checks
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          package-manager-cache: false
      - name: Check that the tag is the version
        if: github.event_name == 'push'
        run: |
          version=$(PYTHONPATH=server python -c 'import burnline; print(burnline.__version__)')
          test "$GITHUB_REF_NAME" = "v$version" || { echo "The tag $GITHUB_REF_NAME is not v$version"; exit 1; }
      - run: python -m pip install build && python -m build
      - run: npm ci && npm run package
        working-directory: clients/vscode
      - uses: actions/upload-artifact@v6
        with:
          name: python
          path: dist/
      - uses: actions/upload-artifact@v6
        with:
          name: vscode-universal
          path: clients/vscode/burnline.vsix

  platform:
    name: ${{ matrix.target }}
    needs: checks
    strategy:
      fail-fast: false
      matrix:
        include:
          # A frozen server needs the glibc that built it. AlmaLinux 8 has 2.28, the oldest that VS Code runs on.
          - { target: linux-x64, os: ubuntu-latest, container: "almalinux:8" }
          - { target: linux-arm64, os: ubuntu-24.04-arm, container: "almalinux:8" }
          - { target: darwin-x64, os: macos-15-intel }
          - { target: darwin-arm64, os: macos-latest }
          - { target: win32-x64, os: windows-latest }
          - { target: win32-arm64, os: windows-11-arm }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    steps:
      - if: matrix.container
        run: |
          dnf install --assumeyes binutils git python3.12 python3.12-pip
          ln -s /usr/bin/python3.12 /usr/local/bin/python
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - if: ${{ !matrix.container }}
        uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python clients/vscode/build.py
      - run: python clients/vscode/scripts/smoke.py clients/vscode/burnline-${{ matrix.target }}.vsix
      - uses: actions/upload-artifact@v6
        with:
          name: vscode-${{ matrix.target }}
          path: clients/vscode/burnline-${{ matrix.target }}.vsix
          if-no-files-found: error

  sign:
    needs: [build, platform]
    runs-on: ubuntu-latest
    permissions:
      id-token: write # for Sigstore
      contents: write # for the GitHub release
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: files
          merge-multiple: true
      - uses: sigstore/gh-action-sigstore-python@v3.5.0
        with:
          inputs: ./files/*.whl ./files/*.tar.gz ./files/*.vsix
          upload-signing-artifacts: true
      - name: Attach the files and their signatures to a release
        if: github.event_name == 'push'
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" files/* --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes

  marketplaces:
    if: github.event_name == 'push'
    needs: sign
    runs-on: ubuntu-latest
    environment: marketplaces
    permissions:
      contents: read
      id-token: write # for Microsoft Entra ID
    env:
      HAS_OVSX_PAT: ${{ secrets.OVSX_PAT != '' }}
    defaults:
      run:
        working-directory: clients/vscode
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          package-manager-cache: false
      - uses: actions/download-artifact@v7
        with:
          pattern: vscode-*
          path: clients/vscode/packages
          merge-multiple: true
      - run: npm ci
      - if: vars.AZURE_CLIENT_ID != ''
        uses: azure/login@v3
        with:
          client-id: ${{ vars.AZURE_CLIENT_ID }}
          tenant-id: ${{ vars.AZURE_TENANT_ID }}
          allow-no-subscriptions: true
      - name: Publish to the Marketplace
        if: vars.AZURE_CLIENT_ID != ''
        run: npx vsce publish --azure-credential --skip-duplicate --packagePath packages/*.vsix
      - name: Publish to Open VSX
        if: ${{ !cancelled() && env.HAS_OVSX_PAT == 'true' }}
        env:
          OVSX_PAT: ${{ secrets.OVSX_PAT }}
        run: npx --yes ovsx@0.10.5 publish --skip-duplicate --packagePath packages/*.vsix

  publish:
    needs: sign
    runs-on: ubuntu-latest
    environment: ${{ github.event_name == 'push' && 'pypi' || 'testpypi' }}
    permissions:
      id-token: write # for trusted publishing
    steps:
      - uses: actions/download-artifact@v7
        with:
          name: python
          path: dist
      - if: github.event_name == 'push'
        uses: pypa/gh-action-pypi-publish@release/v1
      - name: Check that the test index is set, so that this cannot reach the real one
        if: github.event_name == 'workflow_dispatch'
        env:
          URL: ${{ vars.TEST_INDEX_UPLOAD_URL }}
        run: test -n "$URL"
      - if: github.event_name == 'workflow_dispatch'
        uses: pypa/gh-action-pypi-publish@release/v1
        with:
          repository-url: ${{ vars.TEST_INDEX_UPLOAD_URL }}
