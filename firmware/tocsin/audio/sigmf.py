"""SigMF: a pair of files, metadata that names another dataset, or a tar archive of a pair."""

import json
import re
import tarfile
from collections import deque
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from tocsin.audio.bytestream import ByteStream
from tocsin.audio.pcm import Layout, Read, skip
from tocsin.text import MAX_FILE_BYTES, read_text
from tocsin_rtl.errors import TocsinError

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz")
_TYPE = re.compile(r"([cr])([fiu])(8|16|32|64)(?:_([lb])e)?")


def is_sigmf(name: str) -> bool:
    return name.lower().endswith((_META, _DATA, *_ARCHIVES))


@dataclass
class _Meta:
    layout: Layout
    dataset: str | None
    headers: list[tuple[int, int]]  # the sample before which each lies, and its bytes
    trailing: int


class Dataset:
    """Gives only the samples, `size` bytes of them if that is known."""

    def __init__(self, meta: _Meta, read: Read, size: int | None) -> None:
        self.layout, self._read, self._at = meta.layout, read, 0
        self._headers = deque((at * meta.layout.frame_bytes, count) for at, count in meta.headers)
        extra = meta.trailing + sum(count for _, count in meta.headers)
        self.size = None if size is None else max(0, size - extra)

    def read(self, count: int) -> bytes:
        while self._headers and self._headers[0][0] <= self._at:
            skip(self._read, self._headers.popleft()[1])
        stops = [self._at + count, self.size, self._headers[0][0] if self._headers else None]
        data = self._read(min(stop for stop in stops if stop is not None) - self._at)
        self._at += len(data)
        return data


def open_dataset(path: Path, stack: ExitStack) -> Dataset:
    if path.name.lower().endswith(_ARCHIVES):
        return _from_archive(path, stack)
    suffixes = (_META.upper(), _DATA.upper()) if path.suffix.isupper() else (_META, _DATA)
    meta_path, data_path = map(path.with_suffix, suffixes)
    meta = _parsed(str(meta_path), read_text(meta_path))
    stream = ByteStream.open(path.parent / meta.dataset if meta.dataset else data_path)
    return Dataset(meta, stack.enter_context(closing(stream)).read, stream.size)


def _from_archive(path: Path, stack: ExitStack) -> Dataset:
    """Its members are read where they lie, and nothing is unpacked."""

    def damaged() -> TocsinError:
        return TocsinError(f"{path} is not a whole SigMF archive: it needs a tar of both files")

    def read(member: Any, count: int) -> bytes:
        try:
            return bytes(member.read(count))
        except Exception as error:  # each compression has errors of its own
            raise damaged() from error

    stream = stack.enter_context(closing(ByteStream.open(path)))
    try:
        archive = stack.enter_context(tarfile.open(fileobj=stream.file))  # noqa: SIM115
        members = {member.name: member for member in archive if member.isfile()}
    except Exception as error:
        raise damaged() from error
    names = [name for name in members if name.endswith(_META)]
    if len(names) > 1:
        raise TocsinError(f"{path} holds {len(names)} recordings: unpack it with tar and name them")
    if not names:
        raise damaged()
    meta = _parsed(str(path), read(archive.extractfile(members[names[0]]), MAX_FILE_BYTES))
    folder, slash, _ = names[0].rpartition("/")
    wanted = folder + slash + meta.dataset if meta.dataset else names[0][: -len(_META)] + _DATA
    if wanted not in members:
        raise damaged()
    data = archive.extractfile(members[wanted])
    return Dataset(meta, lambda count: read(data, count), members[wanted].size)


def _parsed(name: str, text: str | bytes) -> _Meta:
    try:
        whole = json.loads(text)
        fields, captures = whole["global"], whole.get("captures") or [{}]
        found = _TYPE.fullmatch(fields["core:datatype"])
        rate = float(fields["core:sample_rate"]) if "core:sample_rate" in fields else None
        frequency = float(captures[0].get("core:frequency", 0))
        starts = [int(capture.get("core:sample_start", 0)) for capture in captures]
        sizes = [max(0, int(capture.get("core:header_bytes", 0))) for capture in captures]
        trailing, channels = (
            int(fields.get("core:trailing_bytes", 0)),
            fields.get("core:num_channels", 1),
        )
        dataset = fields.get("core:dataset")
        is_plain_name = dataset is None or (
            PureWindowsPath(dataset).name == dataset and "\0" not in dataset
        )
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise TocsinError(f"{name} is not SigMF: it needs `global` and `core:datatype`") from error
    if not found or found.group(2, 3) == ("f", "8") or channels != 1:
        raise TocsinError(
            f"{name} has a layout that cannot be read: convert it to one cf32 channel"
        )
    if not is_plain_name:
        raise TocsinError(f"{name} names a dataset in another folder: put the two files together")
    is_iq, order = found[1] == "c", ">" if found[4] == "b" else "<"
    known = frequency if 0 < frequency < 1e12 else None
    layout = Layout(found[2], int(found[3]) // 8, 1 + is_iq, rate, is_iq, order, known)
    headers = sorted(pair for pair in zip(starts, sizes, strict=True) if pair[1])
    return _Meta(layout, dataset, headers, max(0, trailing))
