"""The Study, in which every source, step and output meets, and its Parquet form.

The names here are imported on first use, so that the schema can be read without pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["State", "Status", "StepRecord", "Study", "read_study", "sample_table", "write_study"]

if TYPE_CHECKING:
    from peakloom.study.model import State, Status, StepRecord, Study
    from peakloom.study.samples import sample_table
    from peakloom.study.storage import read_study, write_study
else:
    _MODULES = {"sample_table": "samples", "read_study": "storage", "write_study": "storage"}

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'model')}"), name)
