site_name: Goldenhour
theme:
  name: readthedocs
  highlightjs: false
use_directory_urls: false
hooks: [docs/generate.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences:
      relaxed_headers: true # The tests' marks, such as `run`, follow a block's language.
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_labels: false
            show_bases: false
            show_if_no_docstring: true
            separate_signature: true
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
nav:
  - index.md
  - install.md
  - Tutorials:
      - tutorials/control-room.md
      - tutorials/city.md
      - tutorials/policy.md
  - Describing an area: [scenarios.md, tables.md, road-files.md, maps.md, crews.md, standards.md]
  - Studies: [replay.md, call-logs.md, history.md, rules.md, tuning.md, planning.md, move-up.md, reports.md]
  - The live service: [mqtt.md, console.md, operations.md, safety.md]
  - Reference:
      - reference/commands.md
      - reference/settings.md
      - reference/rules.md
      - reference/messages.md
      - python.md
      - reference/api.md
      - glossary.md
  - Evidence and design: [figures.md, paper.md, methods.md, architecture.md]
