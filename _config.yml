title: Fuel and electric, together
author: the hfvrp contributors
copyright: "2026"
exclude_patterns: [".*", _build]

# `hfvrp book` runs the notebooks with papermill and turns this off. Plain `jupyter-book build .` uses it.
execute:
  execute_notebooks: force
  timeout: -1
  raise_on_error: true

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

sphinx:
  recursive_update: true
  config:
    # Jupyter Book's own list without Thebe, which is unused and throws an error on every page.
    extensions:
      - sphinx_togglebutton
      - sphinx_copybutton
      - myst_nb
      - jupyter_book
      - sphinx_comments
      - sphinx_external_toc
      - sphinx_design
      - sphinx_book_theme
      - sphinxcontrib.bibtex
      - hfvrp.book.extension
    include_patterns: ["book/**", "notebooks/*"]
    language: en
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    html_static_path: [book/static]
    html_css_files: [book.css]
    html_copy_source: false
    html_context: {default_mode: light}
    html_theme_options:
      use_download_button: false
    mathjax_path: tex-svg-full.js
    myst_heading_anchors: 3
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
