site_name: markovcredit
strict: true
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions: [pymdownx.superfences, tables]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            show_source: false
            members_order: source
            filters: ["!^_"]
            # The types of the models' arguments are those of their fields.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
validation:
  anchors: warn
nav:
  - Which model: index.md
  - Models:
      - models/contagion.md
      - chains.md
      - models/binomials.md
      - models/systematic.md
      - models/shocks.md
      - models/copulas.md
  - Using it:
      - precision.md
      - formulas.md
      - any-n.md
      - pricing.md
      - sensitivities.md
      - calibration.md
      - risk.md
      - files.md
      - commands.md
      - many-machines.md
  - Evidence:
      - published.md
      - performance.md
  - reference.md
  - extending.md
