"""Sphinx's settings. ``make docs`` builds the site, and fetches nothing."""

import sys
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

project = "mne-hfo-suite"
release = version = metadata.version(project)

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
    "site_links",
    "site_reference",
    "site_selfcontained",
]
exclude_patterns = ["_build", "_ext", "_static"]
default_role = "py:obj"
smartquotes_action = "D"  # Dashes only: quotes in docstrings are Python's.
myst_heading_anchors = 4

autodoc_member_order = "groupwise"
autodoc_typehints = "none"  # The docstrings give the types, with units and shapes.
napoleon_google_docstring = False
napoleon_use_ivar = True
strip_signature_backslash = True  # which keeps the last character of classes_
toc_object_entries_show_parents = "hide"

sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "auto_tutorials",
    "within_subsection_order": "FileNameSortKey",
    "image_scrapers": ("matplotlib", "pyvista"),
    "reset_modules": ("matplotlib", "site_gallery.reset"),
    "ignore_repr_types": r"'(matplotlib|pyvista|mne)\.",
    "remove_config_comments": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": float("inf"),
    "show_signature": False,
}

html_theme = "pydata_sphinx_theme"
html_title = project
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_sidebars = {"index": []}
html_context = {"default_mode": "light"}
html_theme_options = {
    "navbar_align": "left",
    "secondary_sidebar_items": ["page-toc", "sg_download_links"],
    "show_toc_level": 2,
    "announcement": "For research. Not a medical device.",
}
