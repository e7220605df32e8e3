"""The project's record of the files that its jobs wrote, and of those that they read.

Each line is `[section, path, entry]`, and a later line replaces an earlier one. A finished job appends its own, so a
killed run keeps them. A line that cannot be read is passed over, and its output is then made again.
"""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from peakloom.files import StrPath, replacing, sha256
from peakloom.project.layout import MANIFEST
from peakloom.sources.lcms.raw.names import CONVERTER_ADDED, file_stamp, source_stamp

FORMAT_VERSION = 1
_SECTIONS = ("outputs", "checksums", "converter_added")


class Manifest:
    def __init__(self, folder: Path, *, follow_edits: bool = True) -> None:
        """A cluster job does not follow edits: its checksums are those that the run began with."""
        self._folder, self._follow_edits = folder, follow_edits
        self._sections: dict[str, dict[str, Any]] = {name: {} for name in _SECTIONS}
        self.release = ""  # of the peakloom that last ran the project
        self.outputs = self._sections["outputs"]  # each has its `recipe`, and its `files` with a checksum or size
        self.inputs: dict[str, str] = {}  # the checksums that this run goes by
        self._stamps: dict[str, list[int]] = {}
        self._saved = self._read()

    def checksum(self, path: StrPath) -> str:
        """The file's SHA-256. It is read only if it was touched since it was last read."""
        known, status = self._sections["checksums"], Path(self._folder, path).stat()
        key, seen = Path(path).as_posix(), [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        if known.get(key, {}).get("seen") != seen:
            known[key] = {"seen": seen, "sha256": sha256(Path(self._folder, path))}
        return str(known[key]["sha256"])

    def input_checksums(self, paths: Iterable[StrPath | None]) -> dict[str, str]:
        """For a rule's params. A file keeps one checksum for the whole run, whatever happens to it."""
        names = [str(path) for path in paths if path]
        for name in set(names) - self.inputs.keys():
            planned = None if self._follow_edits else self._sections["checksums"].get(Path(name).as_posix())
            self.inputs[name] = planned["sha256"] if planned else self.checksum(name)
        return {name: self.inputs[name] for name in names}

    def edited_inputs(self) -> list[str]:
        """Those that are no longer as this run found them."""
        found = self.inputs.items()
        return sorted(name for name, was in found if not (self._folder / name).is_file() or self.checksum(name) != was)

    def raw_stamp(self, path: str) -> list[int]:
        """A raw file's size and time as the run found them, less any cache that its converter left in it."""
        if path not in self._stamps:
            self._stamps[path] = source_stamp(self._folder / path, self._sections["converter_added"].get(path, {}))
        return self._stamps[path]

    def note_conversion(self, path: str, converted: StrPath) -> None:
        """Take over, from the `convert` job's folder, what the converter added to the vendor's."""
        added = json.loads(Path(self._folder, converted, CONVERTER_ADDED).read_bytes())
        added += self._sections["converter_added"].get(path, {})  # it may have written an earlier one again
        if files := {name: self._folder / path / name for name in added}:
            self._append("converter_added", path, {name: file_stamp(at) for name, at in files.items() if at.is_file()})

    def note_output(self, output: str, recipe: str, files: dict[str, str | int]) -> None:
        self._append("outputs", output, {"recipe": recipe, "files": files})

    def forget(self, output: str) -> None:
        if output in self.outputs:
            with suppress(OSError):  # a full disk, which the job will report
                self._append("outputs", output, None)

    def save(self) -> None:
        """Write it anew, unless nothing has changed."""
        known = self._sections["checksums"]
        for gone in [path for path in known if not (self._folder / path).is_file()]:
            del known[gone]
        lines = [json.dumps({"format": FORMAT_VERSION, "peakloom": self.release})]
        for section, entries in self._sections.items():
            lines += [json.dumps([section, path, entries[path]]) for path in sorted(entries)]
        text = "\n".join([*lines, ""]).encode()
        if text != self._saved:
            with replacing(self._folder / MANIFEST) as partial:
                partial.write_bytes(text)
            self._saved = text

    def _append(self, section: str, path: str, entry: dict[str, Any] | None) -> None:
        self._enter(section, path, entry)
        with (self._folder / MANIFEST).open("ab") as file:
            file.write(json.dumps([section, path, entry]).encode() + b"\n")

    def _enter(self, section: str, path: str, entry: dict[str, Any] | None) -> None:
        if entry is None:
            self._sections[section].pop(path, None)
        else:
            self._sections[section][path] = dict(entry)

    def _read(self) -> bytes:
        file = self._folder / MANIFEST
        text = file.read_bytes() if file.is_file() else b""
        head, *lines = text.split(b"\n")
        with suppress(ValueError, KeyError, TypeError):
            about = json.loads(head)
            self.release = str(about["peakloom"])
            for line in lines if about["format"] == FORMAT_VERSION else ():
                with suppress(ValueError, KeyError, TypeError):
                    self._enter(*json.loads(line))
        return text
