"""The results as a book: Sphinx makes it from the executed notebooks, the docs and the docstrings."""
