"""The list in corrections.toml, which the page on upgrading and the tests of the releases share."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

LIST = Path(__file__).with_suffix(".toml")


class Correction(BaseModel):
    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)

    since: str = Field(pattern=r"^\d+(\.\d+)+$")
    what: str = Field(min_length=1)
    why: str = Field(min_length=1)
    exempts: list[str] = []
    replaces: dict[str, Any] = {}

    def concerns(self, release):
        """A release after `since` was recorded with the correction made."""
        return version_order(release) <= version_order(self.since)


def version_order(release):
    return [int(part) for part in release.split(".")]


def read_corrections(path=LIST):
    class Listed(BaseModel, extra="forbid"):
        correction: list[Correction] = []

    return Listed(**tomllib.loads(path.read_text("utf-8"))).correction
