from typing import Any

from numpy.typing import NDArray

_Array = NDArray[Any]

def sum_per_scan(mz: _Array, intensity: _Array, offsets: _Array, low: float, high: float) -> _Array: ...
def strongest(
    mz: _Array, intensity: _Array, offsets: _Array, scans: _Array, low: _Array, high: _Array
) -> tuple[_Array, _Array]: ...
def resample(
    mz: _Array,
    intensity: _Array,
    offsets: _Array,
    position: _Array,
    low: _Array,
    high: _Array,
    fixed: _Array,
    scatter: _Array,
    widest: _Array,
    stray: _Array,
    first: _Array,
    edges: _Array,
    knee: float,
    floor: float,
    max_gap: int,
    with_mz: bool,
) -> tuple[_Array, _Array]: ...
