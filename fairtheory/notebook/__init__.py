"""What a notebook calls: its parameters, its plots, and the typesetting of its tables and verdicts."""

import lazy_loader

# Loaded on first use, so that reading a notebook's parameters does not import matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, ["latex", "outputs", "parameters", "plots", "typeset"], {"outputs": ["Notebook"]}
)
