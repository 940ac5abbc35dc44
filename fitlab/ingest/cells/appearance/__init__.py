"""Workbooks as Excel shows them, where that differs from the values that they store."""
