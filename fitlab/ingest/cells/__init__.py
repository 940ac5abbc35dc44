"""Bytes to cells: archives, encodings, separators, workbooks and limits."""
