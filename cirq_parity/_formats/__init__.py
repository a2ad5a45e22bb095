"""File formats. A reader turns a `Source` into a `Reading`; `table.FORMATS` lists the readers."""
