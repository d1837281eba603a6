site_name: moko
site_description: Pareto fronts of multi-objective knapsack models
strict: true

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

extra_css: [style.css]

# The tables in results/ are included in pages, and are not pages themselves.
exclude_docs: |
  /fence_doctests.py
  __pycache__/
  /results/*.md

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
            extensions: [docs/fence_doctests.py]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Getting started: index.md
  - walkthrough.md
  - Using moko:
      - modelling.md
      - recipes.md
      - tables.md
      - programmes.md
      - which-method.md
      - reformulation.md
      - presolve.md
      - segments.md
      - choosing.md
      - decisions.md
      - figures.md
      - checking.md
      - comparing.md
      - analysis.md
      - files.md
      - stopped-runs.md
      - gap.md
      - long-runs.md
      - installing.md
      - command-line.md
  - Methods:
      - methods/exact-core.md
      - methods/epsilon-constraint.md
      - methods/segment-search.md
      - methods/weighted-sum.md
      - methods/lexicographic.md
      - methods/core-heuristic.md
      - ScatterSearch: methods/scatter-search.md
      - methods/murty-ranking.md
      - methods/iso-item.md
      - own-method.md
  - Inside ExactCore:
      - methods/tables.md
      - methods/diagrams.md
      - methods/learning.md
      - methods/many-objectives.md
      - methods/multiple-knapsack.md
  - Other tools:
      - benchmarks.md
      - from-pyaugmecon.md
      - from-pymoo.md
  - Reference:
      - api.md
      - architecture.md
      - testing.md
      - glossary.md
