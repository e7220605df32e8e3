"""The Study, in which every source, step and output meets, and its Parquet form."""

from peakloom.study.model import State, Status, StepRecord, Study
from peakloom.study.samples import sample_table
from peakloom.study.storage import read_study, write_study

__all__ = ["State", "Status", "StepRecord", "Study", "read_study", "sample_table", "write_study"]
