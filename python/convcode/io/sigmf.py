# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, an archive, or metadata that describes some other file."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from .byte_sources import END_OF_FILE, FileSource, SpanSource
from .compression import EXTENSIONS, without_compression
from .quantities import parse_rate
from .recording import Contents
from .sample_types import SampleType
from .times import parse_time

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
PAIR = (META, DATA)
MAX_METADATA_SIZE = 2**24
_MAX_ARCHIVE_MEMBERS = 1024
#: Our extension's fields: the link's settings as text, and whether the values are soft symbols.
LINK_FIELD, SYMBOLS_FIELD = "convcode:link", "convcode:symbols"


def partner(path: Path, extension: str) -> Path:
    """The other file of a pair, in whatever letter case it exists."""
    wanted = path.with_suffix(extension)
    if not wanted.exists():
        with suppress(OSError):
            for other in sorted(path.parent.iterdir()):
                if other.name.lower() == wanted.name.lower():
                    return other
    return wanted


def find_metadata(path: Path) -> Path | None:
    """The metadata of a recording named by either file, by its base name or by its dataset."""
    if path.suffix.lower() == META:
        return path
    if (inner := Path(without_compression(str(path)))).suffix.lower() == DATA:
        return beside if (beside := partner(inner, META)).exists() else None
    appended = Path(f"{path}{META}")
    if not path.exists():
        base = path.with_suffix(META) if path.suffix.lower() == ARCHIVE else appended
        return base if base.exists() else None
    for beside in (appended, path.with_suffix(META)) if path.is_file() else ():
        with suppress(ValueError):
            if _Metadata.load(beside).dataset_name() == path.name:
                return beside
    return None


def dataset_of(metadata_path: Path) -> Path:
    """The file that holds the samples which a metadata file describes."""
    name = _Metadata.load(metadata_path).dataset_name()
    usual = partner(metadata_path, DATA)
    plain = [metadata_path.parent / name, usual] if name else [usual]
    packed = [Path(f"{path}.{extension}") for path in plain for extension in EXTENSIONS]
    return next((path for path in plain + packed if path.exists()), usual)


def read_dataset(metadata_path: Path, file: FileSource, sample_type: SampleType | None) -> Contents:
    """Find the samples of a metadata file. ``sample_type`` overrides the stated one."""
    end = END_OF_FILE if file.size is None else file.size
    return _Metadata.load(metadata_path).contents(file, 0, end, sample_type)


def with_notes(contents: Contents, metadata_path: Path) -> Contents:
    """Adds the rate, the times and the link to a dataset that has a header of its own."""
    return _Metadata.load(metadata_path).noted(contents)


def read_archive(file: FileSource, sample_type: SampleType | None) -> Contents:
    """Find the samples of the one recording in an archive, without unpacking it."""
    datasets: dict[str, tuple[int, int]] = {}
    texts: dict[str, bytes] = {}
    for name, (start, size) in _archive_members(file):
        if name.endswith(DATA):
            datasets[name.removesuffix(DATA)] = start, size
        elif name.endswith(META) and len(texts) < 2:
            texts[name.removesuffix(META)] = file.read(min(size, MAX_METADATA_SIZE + 1))
        if not file.is_regular and datasets.keys() & texts.keys():
            break  # the rest would have to be read to be passed
    if len(datasets) > 1:
        raise ValueError(f"{file.name} holds {len(datasets)} recordings; unpack it with tar")
    if not datasets.keys() & texts.keys():
        raise ValueError(f"{file.name} is cut short, or is not a tar file with a SigMF recording")
    name, (start, size) = datasets.popitem()
    end = min(start + size, file.size or END_OF_FILE)
    if end < start + size:
        warnings.warn(f"{file.name} is cut short; reading what is there", stacklevel=2)
    file.move_to(start)
    return _Metadata(file.name, texts[name]).contents(file, start, end, sample_type)


def metadata_text(
    sample_type: SampleType, sample_rate: float, notes: dict[str, Any], dataset: str | None = None
) -> bytes:
    """The metadata of a recording. ``notes`` are more global fields.

    ``dataset`` names its samples if they are not a .sigmf-data.
    """
    fields = {
        "core:datatype": sample_type.sigmf_name,
        "core:sample_rate": sample_rate,
        "core:version": "1.2.0",
        "core:recorder": "gr-convcode",
        "core:extensions": [{"name": "convcode", "version": "1.0.0", "optional": True}],
        **notes,
    } | ({"core:dataset": dataset} if dataset else {})
    whole = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
    return json.dumps(whole, indent=2).encode() + b"\n"


class _Seekable:
    """As much of a Python file as ``tarfile`` needs."""

    def __init__(self, file: FileSource) -> None:
        self.read, self.seek, self.tell = file.read, file.move_to, lambda: file.position


def _archive_members(file: FileSource) -> Iterator[tuple[str, tuple[int, int]]]:
    """Each file's name in lower case, with its place and size. The archive then stands there."""
    import tarfile

    with (
        suppress(tarfile.TarError, MemoryError, OverflowError),
        tarfile.open(fileobj=cast(Any, _Seekable(file)), mode="r:") as archive,
    ):
        for _, member in zip(range(_MAX_ARCHIVE_MEMBERS), archive, strict=False):
            if member.isfile() and member.size >= 0 and not Path(member.name).name.startswith("._"):
                yield member.name.lower(), (member.offset_data, member.size)


class _Metadata:
    """The fields that say how to read the samples."""

    def __init__(self, name: str, stored: bytes) -> None:
        self._name = name
        if len(stored) > MAX_METADATA_SIZE:
            raise self._error(f"it is larger than the limit of {MAX_METADATA_SIZE >> 20} MiB")
        try:
            # Bytes of another code page can only be in free text, which is not used. In Asian
            # ones, the second byte of a letter may be that of a backslash.
            text = stored.decode(json.detect_encoding(stored), errors="replace")
            whole = json.loads(re.sub(r'\ufffd\\(?!["\\])', "\ufffd", text))
        except (ValueError, RecursionError) as error:
            raise self._error(f"it is not valid JSON ({str(error)[:100]})") from None
        if not isinstance(whole, dict) or not isinstance(whole.get("global"), dict):
            raise self._error('it has no "global" object')
        self._global: dict[str, Any] = whole["global"]
        self._captures = self._objects(whole, "captures")
        self._annotations = self._objects(whole, "annotations")

    @classmethod
    def load(cls, path: Path) -> _Metadata:
        with closing(FileSource(str(path))) as file:
            return cls(str(path), file.read(MAX_METADATA_SIZE + 1))

    def dataset_name(self) -> str | None:
        """A file in the metadata's own folder, as the standard demands."""
        name = self._global.get("core:dataset")
        return name.replace("\\", "/").rpartition("/")[2][:255] if isinstance(name, str) else None

    def contents(
        self, file: FileSource, start: int, end: int, sample_type: SampleType | None
    ) -> Contents:
        """The samples that lie between these bytes of the file."""
        stated = self._global.get("core:datatype")
        sample_type = sample_type or SampleType.find(str(stated))
        if sample_type is None:
            raise self._error(
                f"core:datatype is {stated!r:.40}, not a type such as cf32_le, ci16_le or cu8; "
                "correct it, or give --format"
            )
        channels = self._count(self._global, "core:num_channels", 1)
        sample_size = sample_type.size * max(channels, 1)
        end -= self._count(self._global, "core:trailing_bytes", 0)
        spans = list(self._spans(start, end, sample_size))
        self._report_cut(
            file.name, sum(max(last - first, 0) for first, last in spans) // sample_size
        )
        return self.noted(Contents(SpanSource(file, spans), sample_type, None, channels))

    def noted(self, contents: Contents) -> Contents:
        link = self._global.get(LINK_FIELD)
        return replace(
            contents,
            sample_rate=self._sample_rate() or contents.sample_rate,
            holds_symbols=self._global.get(SYMBOLS_FIELD) is True,
            link_settings=link if isinstance(link, dict) else None,
            times=self._times() or contents.times,
        )

    def _times(self) -> list[tuple[int, float]]:
        times, first = [], self._first_index()
        for capture in self._captures:
            if (stated := capture.get("core:datetime")) is not None:
                try:
                    start = max(self._count(capture, "core:sample_start", 0) - first, 0)
                    times.append((start, parse_time(stated)))
                except ValueError as error:
                    warnings.warn(f"{self._name}: ignoring core:datetime: {error}", stacklevel=2)
                    return []
        return times

    def _spans(self, position: int, end: int, sample_size: int) -> Iterator[tuple[int, int]]:
        """The byte ranges between the headers that captures may have."""
        sample = self._first_index()
        for capture in self._captures:
            if header_size := self._count(capture, "core:header_bytes", 0):
                count = max(self._count(capture, "core:sample_start", 0) - sample, 0)
                yield position, min(position + count * sample_size, end)
                position += count * sample_size + header_size
                sample += count
        yield position, end

    def _first_index(self) -> int:
        """Of the dataset's first sample. Indices count from the start of a whole recording, of
        which this may be a later part; but some programs count from 0 all the same."""
        offset = self._count(self._global, "core:offset", 0)
        starts = [self._count(each, "core:sample_start", 0) for each in self._captures if offset]
        return offset if min(starts, default=offset) >= offset else 0

    def _report_cut(self, dataset: str, samples: int) -> None:
        offset = self._first_index()
        for segment in self._captures + self._annotations:
            ends = [segment.get(key, 0) for key in ("core:sample_start", "core:sample_count")]
            if all(isinstance(value, int) for value in ends) and sum(ends) - offset > samples:
                warnings.warn(
                    f"{dataset} is cut short: its metadata describes over {samples} samples",
                    stacklevel=2,
                )
                return

    def _sample_rate(self) -> float | None:
        stated = self._global.get("core:sample_rate")
        try:
            return None if stated is None else parse_rate(str(stated))
        except ValueError as error:
            warnings.warn(f"{self._name}: ignoring core:sample_rate: {error}", stacklevel=2)
            return None

    def _count(self, fields: dict[str, Any], key: str, default: int) -> int:
        value = fields.get(key)
        text = str(default if value is None else value).strip().removesuffix(".0")
        if not text.isdecimal() or len(text) > 18:
            raise self._error(f"{key} must be a whole number from 0 up, not {value!r:.40}")
        return int(text)

    def _objects(self, whole: dict[str, Any], key: str) -> list[dict[str, Any]]:
        listed = whole.get(key) or []
        if isinstance(listed, dict):  # MATLAB writes a list of one so
            return [listed]
        if not isinstance(listed, list) or not all(isinstance(item, dict) for item in listed):
            raise self._error(f'"{key}" is not a list of objects')
        return listed

    def _error(self, cause: str) -> ValueError:
        return ValueError(f"cannot use the SigMF metadata of {self._name}: {cause}")
