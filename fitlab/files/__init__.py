"""Finding, reading and writing files. Every write passes the gate, so that none loses a file."""

from fitlab.files.access import (
    PathLike,
    declared_input,
    digest_of,
    is_partial,
    read_toml,
    reading,
    sha256,
    swapping,
)
from fitlab.files.gate import Gate, guarded, keep_aside, replacing, write_bytes, write_text
from fitlab.files.patterns import (
    files_in,
    is_clutter,
    is_pattern,
    is_reachable,
    matches,
    natural_order,
)

__all__ = [
    "Gate",
    "PathLike",
    "declared_input",
    "digest_of",
    "files_in",
    "guarded",
    "is_clutter",
    "is_partial",
    "is_pattern",
    "is_reachable",
    "keep_aside",
    "matches",
    "natural_order",
    "read_toml",
    "reading",
    "replacing",
    "sha256",
    "swapping",
    "write_bytes",
    "write_text",
]
