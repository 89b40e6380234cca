site_name: knapcut
site_description: Exact cutting planes and proved optima for integer programming
site_dir: build/site
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [style.css]
validation:
  anchors: warn
  omitted_files: warn
nav:
  - Start: index.md
  - Concepts: concepts.md
  - Tutorials:
      - Your own modelling tool: modelling.md
      - A separation back end: back-end.md
      - Measuring a cut family: research.md
  - Topics:
      - Solving: solving.md
      - Rows and families: families.md
      - Studies: studies.md
      - What is exact: guarantees.md
      - Certificates: certificates.md
      - Architecture: architecture.md
  - Reference:
      - Python: api.md
      - Commands: commands.md
      - File formats: formats.md
      - Papers: references.md
  - Measurements:
      - Results: results.md
      - Performance: performance.md
      - Benchmarks: benchmarks.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            allow_inspection: false
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 90
            show_signature_annotations: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
