site_name: moko
site_description: Pareto fronts of multi-objective knapsack models
strict: true

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

extra_css: [style.css]
hooks: [docs/docstrings.py]

exclude_docs: |
  /docstrings.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.snippets:
      base_path: !relative $docs_dir
      check_paths: true
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_options:  # one line of a docstring may describe several parameters
              warn_missing_types: false
              warn_unknown_params: false
            docstring_section_style: list
            extensions: [docs/docstrings.py]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Start:
      - Overview: index.md
      - start/tutorial.md
      - start/walkthrough.md
      - start/installing.md
      - start/course.md
  - Guide:
      - guide/modelling.md
      - guide/logic.md
      - guide/recipes.md
      - guide/decimals.md
      - guide/tables.md
      - guide/programmes.md
      - guide/methods.md
      - guide/stopped-runs.md
      - guide/long-runs.md
      - guide/segments.md
      - guide/choosing.md
      - guide/figures.md
      - guide/decisions.md
      - guide/checking.md
      - guide/comparing.md
      - guide/own-method.md
      - guide/other-tools.md
  - Reference:
      - reference/api.md
      - reference/command-line.md
      - reference/spreadsheets.md
      - reference/files.md
      - reference/glossary.md
      - benchmarks.md
  - The papers:
      - papers/cores.md
      - papers/scatter-search.md
      - papers/geometry.md
      - papers/results.md
  - Development:
      - development/architecture.md
      - development/engines.md
      - development/milp-methods.md
      - development/presolve.md
      - development/stored-formats.md
      - development/tests.md
