"""The option --certificate of analyze, minimize and compare."""

from collections.abc import Sequence

import click

from exactlss.common.errors import InputError
from exactlss.files.access import is_same_file, write_text
from exactlss.files.documents import Document, document_text
from exactlss.files.suffixes import chosen_suffix

certificate_option = click.option(
    "--certificate", metavar="FILE", help="Also write a proof of the answer, which `exactlss check` verifies."
)


def refuse_conflicts(certificate: str | None, use_float: bool, paths: Sequence[str]) -> None:
    if certificate is None:
        return
    if use_float:
        raise InputError("--certificate cannot go with --float: an answer in floats is not proved")
    chosen_suffix(certificate, ".json")
    for path in paths:
        if is_same_file(path, certificate):
            raise InputError(f"--certificate would overwrite {path}; name another file")


def write_certificate(document: Document, path: str) -> None:
    write_text(path, document_text(document))
