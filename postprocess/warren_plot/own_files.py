"""Writes report.html and figures/, and replaces only what warren-plot wrote there.

The report ends in a comment with its own checksum. The figures' checksums are in
figures/.warren-plot, which the first release filled with their names alone.
"""

import re
import secrets
import zlib
from pathlib import Path

from warren_plot.reader import OutputError

_RECORD = ".warren-plot"
_VERSION = 1
_ANY = "any"  # In place of a checksum that the first release did not record.
_SEAL = b"<!-- warren-plot "

Checksums = set[tuple[str, str]]  #: Names, each with a checksum that it may have.


def _checksum(content: bytes) -> str:
    return f"{len(content)}:{zlib.crc32(content):08x}"


def _sealed(page: bytes) -> bytes:
    return page + _SEAL + f"{_VERSION} {_checksum(page)} -->\n".encode()


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _is_own_report(path: Path) -> bool:
    if not _is_plain_file(path):
        return False
    content = path.read_bytes()
    page, seal, _ = content.rpartition(_SEAL)
    if seal:
        return content == _sealed(page)
    # The first release's reports are known by their layout.
    return b"</nav></header>\n<main><section id=" in content and content.endswith(
        b"</script>\n</body>\n</html>\n"
    )


def _read_record(path: Path) -> Checksums:
    text = path.read_text("utf-8", "replace") if _is_plain_file(path) else ""
    heading = re.match(r"warren-plot (\d{1,9})\n", text)
    if not heading:
        return {(name, _ANY) for name in text.split()}
    if int(heading[1]) > _VERSION:
        raise OutputError(
            f"{path} has format version {heading[1]}, not {_VERSION}. Use the newer "
            "warren-plot that wrote it."
        )
    words = text[heading.end() :].split()
    return set(zip(words[::2], words[1::2], strict=False))


def _write_record(path: Path, checksums: Checksums) -> None:
    lines = [f"{name} {checksum}\n" for name, checksum in sorted(checksums)]
    _replace(path, "".join([f"warren-plot {_VERSION}\n", *lines]).encode())


def _own_figures(folder: Path) -> Checksums:
    """Those in the record that are still as they were written."""
    record = _read_record(folder / _RECORD)
    names = {name for name, _ in record}
    found = {
        (path.name, _checksum(path.read_bytes()))
        for path in (folder.iterdir() if folder.is_dir() else [])
        if path.name in names and _is_plain_file(path)
    }
    return {own for own in found if own in record or (own[0], _ANY) in record}


def _replace(path: Path, content: bytes) -> None:
    """A reader never sees half a file."""
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with partial.open("xb") as file:
            file.write(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_report(folder: Path, page: bytes, figures: dict[str, bytes]) -> None:
    """Raises OutputError, and changes nothing, if a user's file is in the way."""
    report, gallery = folder / "report.html", folder / "figures"
    if gallery.is_symlink():
        raise OutputError(
            f"{gallery} is a link, and figures are written only inside the output "
            "folder. Remove the link."
        )
    earlier = _own_figures(gallery)
    own = {name for name, _ in earlier}
    targets = [gallery / name for name in figures if name not in own]
    targets += [] if gallery.is_dir() else [gallery]
    targets += [] if _is_own_report(report) else [report]
    if in_the_way := [str(path) for path in targets if _is_taken(path)]:
        raise OutputError(
            f"this would replace {', '.join(in_the_way)}, which warren-plot did not "
            "write, or which changed since. Move or rename that, and try again."
        )

    gallery.mkdir(exist_ok=True)
    latest = {(name, _checksum(content)) for name, content in figures.items()}
    # Wherever this is killed, each figure is in the record.
    _write_record(gallery / _RECORD, earlier | latest)
    for name, content in figures.items():
        _replace(gallery / name, content)
    _replace(report, _sealed(page))
    for name in own - figures.keys():
        (gallery / name).unlink()
    _write_record(gallery / _RECORD, latest)
