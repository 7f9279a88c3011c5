"""Recordings and other files, in and out.

Every column and row of a file is accounted for, and where its layout is in doubt the reader stops and names the
option that settles it. It works in five steps, and `options.Options` lists what overrides each:

1. Decode: `formats` hands the file to `delimited`, `workbooks`, `parquet`, `matlab` or `fast`.
2. Find the header: `layout` and `header`. With `body`, they give a `Table` of named cells.
3. Name each column's role: `time_columns`, `series` and, for a log, `event_times`, by the words in `names`.
4. Convert: `channels`, `time_reading` and `event_spans`, which use `numbers`, `times`, `numeric_times`,
   `durations` and `zones`.
5. Check: `order`; with `reshaping` for long tables, and `joining` for several files.

`recordings` and `events` run these steps.
"""

from wtfd_lib.lazy import on_first_use

__getattr__ = on_first_use(__name__)
