"""Every guess about a table of tests, each with its evidence."""
