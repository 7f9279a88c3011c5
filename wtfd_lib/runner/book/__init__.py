"""The results as a book: Sphinx makes it from the executed notebooks, the docs and the docstrings.

1. The runner says what the book holds, as `contents.Contents`. During a run, `background` sends that to a process of
   its own, whose loop is in `__main__`.
2. `edition` writes Sphinx's sources: the `front` page, the `chapters` with their `outputs`, the docs with their `links`
   rewritten, and the API `reference`. `markup` keeps users' text from being read as HTML or Markdown.
3. `sphinx_run` turns them into pages, and `edition` copies those into the results folder.
"""
