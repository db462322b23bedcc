"""The workbench in the browser: a thin front on the Python API."""
