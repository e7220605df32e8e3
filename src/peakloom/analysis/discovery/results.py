"""What discovery found."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Discovery:
    label: str
    alternative: str  # the one that was chosen, or "" where the source offers none
    features: pd.DataFrame  # indexed by feature, the best first: p, q, importance, and the Study's own columns
    method: str  # for the methods paragraph
