name: Newest agents

on:
  schedule:
    - cron: "17 5 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  newest:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    container:
      image: python:3.11-bookworm
      options: --cap-add SYS_ADMIN --cap-add NET_ADMIN # for the agents' network namespace
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: tests/run --agents --newest
