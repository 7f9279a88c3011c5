"""Recordings and other files, in and out.

Every column and row of a file is accounted for, and where its layout is in doubt the reader stops and names the
option that settles it. `recordings` and `events` run these five steps, and `options` lists what overrides each:

1. Decode: `formats` hands the file to `delimited` (with `encodings` and `separators`), `workbooks`, `parquet`,
   `matlab` or `fast`. `foreign` names the formats that are not read.
2. Find the header: `layout`, with `shape` and `header`. With `body`, they give a `Table` of named cells.
3. Name each column's role: `roles`, with `time_columns`, `own_times`, `series` and `unnamed_series`; for a log,
   `event_times`. The words that they look for are in `names`.
4. Convert: `channels`, `time_reading` and `event_spans`, which use `numbers`, `times`, `dates`, `numeric_times`,
   `durations` and `zones`.
5. Check: `order` and `repeats`; with `reshaping` for long tables, and `joining` for several files.
"""

from wtfd_lib.lazy import on_first_use

__getattr__ = on_first_use(__name__)
