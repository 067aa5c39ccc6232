site_name: restore
site_description: Remove impulse noise and sensor defects, and compare conjugate gradient methods

# The site is built from the whole checkout, so that the pages' links also work as plain Markdown.
# assets/ is the theme's, and would be left out with the rest.
docs_dir: .
exclude_docs: |
  /*
  !/README.md
  !/CONTRIBUTING.md
  !/docs/
  !/images/
  !/assets/
  *.py
use_directory_urls: false

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that GitHub makes.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - same-dir
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

not_in_nav: /images/**

nav:
  - Start: README.md
  - For pictures:
      - docs/tutorial-picture.md
      - docs/everyday.md
      - docs/denoise.md
      - docs/folders.md
      - docs/review.md
      - docs/files.md
  - For detector frames:
      - docs/tutorial-frames.md
      - docs/sensors.md
      - docs/scans.md
      - docs/instruments.md
      - docs/large.md
  - For optimisation:
      - docs/tutorial-beta.md
      - docs/experiments.md
      - docs/rules.md
      - docs/minimize.md
      - docs/problems.md
      - docs/monotone.md
      - docs/sparse-recovery.md
      - docs/barrier.md
      - docs/cluster.md
  - The method:
      - docs/method.md
      - docs/detection.md
      - docs/network.md
      - docs/spectral.md
      - docs/references.md
  - Reference:
      - docs/api.md
      - docs/reference-restore.md
      - docs/reference-solvers.md
      - docs/results-format.md
      - CONTRIBUTING.md
  - Figures:
      - docs/benchmarks.md
      - docs/benchmarks-pictures.md
      - docs/benchmarks-filling.md
      - docs/benchmarks-speed.md
      - docs/benchmarks-frames.md
      - docs/benchmarks-solvers.md
      - docs/published.md
