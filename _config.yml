title: Fuel and electric, together
author: the hfvrp contributors
copyright: "2026"
exclude_patterns: [".*", _build, book/findings]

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
    html_js_files: [book.js]
    # Where a block has a prompt, only the commands are copied: not the prompt, and not what they print.
    copybutton_prompt_text: "$ "
    html_copy_source: false
    html_context: {default_mode: auto}
    html_theme_options:
      use_download_button: false
    mathjax_path: tex-svg-full.js
    myst_heading_anchors: 3
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    # What readers type into the search, for the page that answers it.
    search_phrases:
      notebooks/06-certificate: [optimal, lower bound]
      notebooks/09-fleet: ["1:1", "50:50", half and half, fleet ratio, fleet mix]
      notebooks/24-weak-search: [weak search, greedy decoder]
      book/orders: [use my own orders, use my own data, plan my own routes]
      book/guide-parameters: [change a parameter, change a price]
      notebooks/16-beyond: [range, carbon price, pickups]
      notebooks/20-own-model: [ALNS, lunch break, carbon quota, fuzzy window]
      notebooks/21-own-question: [battery size, battery capacity]
      book/install: [install, download, Windows, source code]
      book/zh: [中文, Chinese, 电动车, 燃油车, 车队, 混合车队, 冷链, 冷链配送, 配送, 论文, 复现, 结论, 安装, 订单]
