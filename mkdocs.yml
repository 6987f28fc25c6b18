site_name: tifield
site_description: Effective turbulence and the IEC 61400-1 verdict for wind farms
site_dir: build/manual
strict: true
exclude_docs: |
  hooks.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # so that neither the build nor a reader needs the network
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight, search.suggest]

extra_css: [site.css]
hooks: [docs/hooks.py]
plugins:
  - search:
      separator: '[\s\-,:!=\[\]()"/_]+|\.(?!\d)'
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            show_root_heading: true
            show_source: false
            show_bases: false
            members: false
            merge_init_into_class: true
            separate_signature: true
            line_length: 80

markdown_extensions:
  - tables
  - admonition
  - pymdownx.details
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that a git host gives to the plain files.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Start:
      - Home: index.md
      - tutorial.md
      - glossary.md
  - Tasks:
      - tasks/assess-a-site.md
      - tasks/screen-a-region.md
      - tasks/changing-climate.md
      - tasks/check-scada.md
      - tasks/mend-a-layout.md
      - tasks/choose-a-model.md
  - Site suitability:
      - methods.md
      - site-assessment.md
      - extreme-wind.md
      - long-term.md
      - terrain.md
      - air-density.md
      - sector-management.md
      - design.md
      - report.md
  - Wakes and measurements:
      - flow.md
      - rans.md
      - clusters.md
      - measurements.md
      - validation.md
      - greater-gabbard.md
  - Data:
      - data-model.md
      - formats.md
      - series-files.md
      - weather.md
      - sweeps.md
      - files.md
      - figures.md
  - Reference:
      - api.md
      - commands.md
      # docs/hooks.py adds the generated pages here.
  - Development:
      - benchmarks.md
      - architecture.md
