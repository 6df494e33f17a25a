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
hooks: [tools/manual_hooks.py]  # which also makes the menu, from the tables of docs/index.md
