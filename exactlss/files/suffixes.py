"""A file's name must not promise a format other than the one that it holds."""

from pathlib import Path

from exactlss.common.errors import InputError
from exactlss.files.access import PathLike

_FORMATS = {
    "a data table": "csv tsv xls xlsx xlsm xlsb ods parquet feather arrow sqlite db",
    "a file of arrays": "mat npy npz h5 hdf5 nc pkl pickle jld2 rds rdata",
    "structured text": "json yaml yml toml xml ini",
    "a document": "tex md rst html htm pdf ps doc docx odt rtf ppt pptx",
    "a program": "m mlx slx mdl py ipynb jl r sage v lean c cpp h js sh",
    "a picture": "png jpg jpeg svg eps gif tif tiff bmp webp fig",
    "an archive": "gz bz2 xz zst zip tar tgz 7z",
}
_MEANINGS = {f".{suffix}": meaning for meaning, suffixes in _FORMATS.items() for suffix in suffixes.split()}


def chosen_suffix(path: PathLike, *offered: str, because: str = "") -> str:
    """The one of `offered` that the name ends in, or the first if the name says nothing of a format.

    >>> chosen_suffix("a.MAT", ".json", ".mat"), chosen_suffix("a.out", ".json", ".mat")
    ('.mat', '.json')
    """
    suffix = Path(path).suffix.lower()
    if suffix in offered:
        return suffix
    if suffix in _MEANINGS:
        cause = because or f"that is the name of {_MEANINGS[suffix]} in the format {suffix}"
        raise InputError(f"cannot write {path}: {cause}, so end its name in {' or '.join(offered)}")
    return offered[0]
