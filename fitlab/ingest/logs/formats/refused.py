"""Formats that are known and not read. Some begin as text does, and would be misread as such."""

import re

from fitlab.errors import InputError
from fitlab.ingest.cells.archives import LogFile
from fitlab.ingest.logs.recording import Recording
from fitlab.ingest.reading import Reading

NAME = "refused"
_EXPORT = "Export it as CSV."
_UNPACK = "Unpack it first."
_NO_LOG = "Give the file that the logger wrote."
# How each begins, what it is, and what to do.
_KNOWN = (
    (rb"MATLAB 7\.3", "a MATLAB 7.3 file (HDF5)", "Save it with save(..., '-v7'), or as CSV."),
    (rb"(?:.{512}|.{1024}|.{2048})?\x89HDF\r\n", "an HDF5 file", _EXPORT),
    (rb"CDF[\x01\x02\x05]", "a netCDF file", _EXPORT),
    (rb"\|CF,\d", "an imc FAMOS file", "Export it as CSV or MDF4."),
    (rb'"TOB[123]"', "a Campbell TOB binary file", "Convert it to TOA5 with CardConvert."),
    (rb"DIAEXTENDED|.{0,200}<usi:tdm", "the header of a DIAdem file", "Save it as TDMS."),
    (rb".{3,8}UniversalDataBinFile", "a Gantner UDBF file", _EXPORT),
    (rb"\$Common\s", "a Graphtec GBD file", _EXPORT),
    (rb".{8}\x51\xed\xa7\xa0", "a SoMat SIE file", _EXPORT),
    (rb"LOGG.\0\0\0", "a Vector BLF file", "Convert it to MDF4, with its signals decoded."),
    (rb"RIFF.{4}WAVE", "a WAV file", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", "Load it in Python, and pass it to fitlab.rainflow."),
    (rb"ARROW1\0", "an Arrow (Feather) file", "Save it as Parquet."),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"%PDF-", "a PDF document", _NO_LOG),
    (rb"\x89PNG|\xff\xd8\xff", "a picture", _NO_LOG),
)


def matches(file: LogFile) -> bool:
    return _refusal(file) is not None


def read(file: LogFile, reading: Reading) -> Recording:
    raise InputError(str(_refusal(file)), file=file.name)


def _refusal(file: LogFile) -> str | None:
    for start, what, remedy in _KNOWN:
        if re.match(start, file.head, re.DOTALL):
            return f"this is {what}, which fitlab does not read. {remedy}"
    return None
