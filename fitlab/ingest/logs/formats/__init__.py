"""A module for each format, with `NAME`, `matches` and `read`, and the two tables that list them.

`read` gives a `Recording`, or `Traces` where each channel has its own rate or start. The first
format that matches is used.
"""

FROM_BYTES = (
    "tdms",
    "rpc3",
    "catman_bin",
    "mdf",
    "dewesoft",
    "matlab",
    "uff",
    "refused",
)
"""`matches(file)` and `read(file, reading)` take a `LogFile`."""

FROM_TEXT = (
    "toa5",
    "lvm",
    "catman_ascii",
    "catman_sheet",
    "mts793",
    "testsuite",
    "wavematrix",
    "bluehill",
    "zwick",
)
"""They take the `LogText` of a file or of a sheet."""
