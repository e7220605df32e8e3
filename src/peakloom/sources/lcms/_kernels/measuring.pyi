from typing import Any

from numpy.typing import NDArray

_Array = NDArray[Any]

def measure(
    values: _Array,
    missing: _Array,
    seconds: _Array,
    clusters: _Array,
    members: _Array,
    shapes: _Array,
    floors: _Array,
    relative: float,
    knee: float,
    least_quality: float,
) -> tuple[_Array, _Array]: ...
