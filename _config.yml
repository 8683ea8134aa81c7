title: Omnivory, Recomputed
author: the foodweb developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, _runs, ".*", "**/_output", "**.ipynb_checkpoints"]
bibtex_bibfiles: [book/references.bib]

# For plain `jupyter-book build .`. `foodweb build` runs the notebooks itself and turns this off.
execute:
  execute_notebooks: force
  timeout: 900

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - foodweb.reproduce.sphinx_extension
  recursive_update: true
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_cite_id: "{key}"  # so that a plain link to bibliography.md#KEY is a citation
    bibtex_reference_style: author_year
    default_role: code
    highlight_language: text  # the equations in docstrings are not Python
    html_show_search_summary: false  # summaries are fetched, which a page on disk may not do
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    myst_heading_anchors: 3
    napoleon_attr_annotations: false
    # Arguments and attributes that share a description stay on one line.
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_execution_raise_on_error: true
    # A page has no kernel, so it shows each slider's HTML form and loads no widget scripts.
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides: [[html, application/vnd.jupyter.widget-view+json, null]]
    # Without this the theme shows two search boxes, and the menu button is dead on phones.
    html_theme_options: {navbar_persistent: []}
