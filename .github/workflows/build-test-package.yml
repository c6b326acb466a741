# Checked with actionlint. It has not yet been run.
name: Build, test, package

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

jobs:
  cxx-build-workflow:
    uses: InsightSoftwareConsortium/ITKRemoteModuleBuildTestPackageAction/.github/workflows/build-test-cxx.yml@main
    with:
      cmake-options: -DOCRDIR_BUILD_APPS=OFF
      brew-packages: highway nlohmann-json
      os-list: '["macos-15"]'

  test-and-package:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - run: apt-get update && apt-get install -y git make
      - uses: actions/checkout@v4
      - run: git config --global safe.directory "$PWD" && .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: wheel
          path: dist/*.whl
