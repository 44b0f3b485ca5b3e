name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch: # publishes to the test index

permissions:
  contents: read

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
          name: vscode
          path: clients/vscode/burnline.vsix

  sign:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      id-token: write # for Sigstore
      contents: write # for the GitHub release
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: files
          merge-multiple: true
      - uses: sigstore/gh-action-sigstore-python@v3.2.0
        with:
          inputs: ./files/*.whl ./files/*.tar.gz ./files/*.vsix
          upload-signing-artifacts: true
      - name: Attach the files and their signatures to a release
        if: github.event_name == 'push'
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" files/* --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes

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
