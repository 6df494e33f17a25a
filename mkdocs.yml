# SPDX-License-Identifier: GPL-3.0-or-later
site_name: gr-convcode
site_dir: build/manual
use_directory_urls: false  # so that the pages open from a folder too
strict: true
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network
  navigation_depth: 2
extra_css: [manual.css]
hooks: [tools/manual_hooks.py]
nav:
  - Home: index.md
  - Getting started:
      - installing.md
      - first-link.md
      - tutorial.md
  - Guides:
      - stock-modem.md
      - meteor.md
      - unknown.md
      - passes.md
      - combining.md
      - link-files.md
      - stages.md
      - choosing.md
      - gr-fec.md
  - Using it:
      - receiver.md
      - live.md
      - links.md
      - blocks.md
      - packets.md
      - python.md
      - command-line.md
      - decoders.md
      - turbo.md
      - tcm.md
      - analysis.md
      - error-rates.md
      - cpp.md
  - How it works:
      - architecture.md
      - modem.md
      - decoder.md
      - framing.md
      - performance.md
      - coding-gain.md
  - Reference:
      - conventions.md
      - formats.md
      - limits.md
      - reference/python.md
      - reference/blocks.md
      - reference/commands.md
      - reference/links.md
      - reference/stages.md
