"""Tells binary files apart: those that qrst reads, and those that it refuses by name."""

import io
import os
import re

from qrst.model.errors import InputError, UnsupportedError

PARQUET, WORKBOOK = "Parquet", "an Excel workbook"
GEOPACKAGE, SHAPEFILE, ZIPPED_SHAPEFILE = "GeoPackage", "Shapefile", "a zipped Shapefile"

_SIDECARS = (".dbf", ".shx", ".prj", ".cpg")
_ZIP_MARK = b"PK\x03\x04"
_READ = {
    rb"PAR1[\0-\x08\x0e-\x1f]": PARQUET,
    rb"(?s)SQLite format 3\0.{52}GP": GEOPACKAGE,
    rb"\0\0\x27\x0a\0\0\0\0": SHAPEFILE,
}
_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or encrypted Excel workbook; save it as .xlsx or CSV",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip",
    rb"(?s).{257}ustar[\0 ]": "a tar archive; unpack it",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7-Zip or RAR archive; unpack it",
    rb"SQLite format 3\0": "an SQLite database; export the table as CSV",
    rb"ARROW1\0|FEA1\0": "an Arrow or Feather file; save it as Parquet",
    rb"\x93NUMPY": "a NumPy array; load it in Python and pass it to qrst.read",
    rb"\x80[\x02-\x05]": "a Python pickle; load it in Python and pass the graph to qrst",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file; save the table as CSV",
    rb"\x89HDF\r\n": "an HDF5 file; export the table as CSV",
    rb"(RD[XA]\d\n)?X\n\0\0\0": "R data; export the table with write.csv",
    rb"(?s)\0\0\0.\n\tOSMHeader": "OpenStreetMap's PBF; make a graph of it with OSMnx",
    rb"fgb\x03fgb": "FlatGeobuf; save the layer as GeoPackage",
    rb"(?s)[\x03\x83].[\x01-\x0c][\x01-\x1f].{8}\0\0": "a dBASE table; give the .shp file",
    rb"%PDF-\d|\x89PNG|\xff\xd8\xff": "a PDF document or a picture",
}
_REFUSED_BY_MEMBER = {
    r"xl/workbook\.bin": "a binary Excel workbook (.xlsb); save it as .xlsx or CSV",
    r"content\.xml": "an OpenDocument file; save the sheet as .xlsx or CSV",
    r".*\.npy": "a NumPy or SciPy archive (.npz); load it in Python and pass it to qrst.read",
    r".*\.xgmml": "a Cytoscape session; export the network as GraphML or SIF",
    r"word/document\.xml": "a Word document",
}


def container_of(data: bytes) -> tuple[str | None, int]:
    """Return the kind of a binary file, or None for text, and its size once unpacked."""
    if data.startswith(_ZIP_MARK):
        return _zipped(data)
    if kind := next((kind for mark, kind in _READ.items() if re.match(mark, data)), None):
        return kind, len(data)
    for mark, what in _REFUSED.items():
        if re.match(mark, data):
            raise UnsupportedError(f"this is {what}")
    return None, len(data)


def with_sidecars(path: str | os.PathLike[str]) -> list[str]:
    """Return `path` and the files that are read with it: the other parts of a Shapefile."""
    stem, suffix = os.path.splitext(path)
    endings = (*_SIDECARS, *map(str.upper, _SIDECARS)) if suffix.lower() == ".shp" else ()
    return [stem + suffix, *filter(os.path.isfile, (stem + ending for ending in endings))]


def _zipped(data: bytes) -> tuple[str, int]:
    import zipfile  # slow to load

    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError("this zip archive or workbook is truncated or damaged") from None
    names = [member.filename.lower() for member in members]
    size = sum(member.file_size for member in members)
    if "xl/workbook.xml" in names:
        return WORKBOOK, size
    if any(name.endswith(".shp") for name in names):
        return ZIPPED_SHAPEFILE, size
    for member, what in _REFUSED_BY_MEMBER.items():
        if any(re.fullmatch(member, name) for name in names):
            raise UnsupportedError(f"this is {what}")
    raise UnsupportedError("this is a zip archive; unpack it")
