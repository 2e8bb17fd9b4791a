# `mkdocs build --strict` makes the manual and the reference into build/site, and `mkdocs serve` shows them.
site_name: exactlss
site_description: Exact realization theory of linear switched systems
site_dir: build/site
# So that the site also opens from a folder.
use_directory_urls: false
exclude_docs: |
  /site/
  *.py
  __pycache__/

hooks:
  - docs/site/manual.py
  - docs/site/reference.py

validation:
  links:
    anchors: warn
    unrecognized_links: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, search.highlight, toc.follow]

markdown_extensions:
  # As on GitHub, the star of X* starts no emphasis.
  - pymdownx.betterem
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2

plugins:
  - search
  - mkdocstrings:
      custom_templates: docs/site/templates
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/site/defaults.py]
            line_length: 80
            preload_modules: [exactlss]
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
