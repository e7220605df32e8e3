"""Centroiding beside OpenMS's PeakPickerHiRes, on Gaussian peaks of known m/z with counting noise."""

import numpy as np
import pyopenms
from harness import print_table

from peakloom.sources.lcms.raw.survey.centroiding import centroid

N_PEAKS, WIDTH, SPACING = 2000, 0.01, 0.2


def openms_centroid(points):
    profile, picked = pyopenms.MSSpectrum(), pyopenms.MSSpectrum()
    profile.set_peaks(points)
    pyopenms.PeakPickerHiRes().pick(profile, picked)
    return picked.get_peaks()


def rows():
    rng = np.random.default_rng(0)
    centres = 100 + np.arange(N_PEAKS) * SPACING + rng.uniform(0, WIDTH, N_PEAKS)

    def nearest(mz):
        return centres[np.searchsorted((centres[1:] + centres[:-1]) / 2, mz)]

    for points_per_width, height in [(2.5, 10_000), (4, 1000), (8, 1000), (8, 100)]:
        grid = np.arange(centres[0] - 0.1, centres[-1] + 0.1, WIDTH / points_per_width)
        counts = rng.poisson(height * 0.5 ** (4 * ((grid - nearest(grid)) / WIDTH) ** 2)).astype(np.float32)
        counted, errors = [], []
        for method in (centroid, openms_centroid):
            mz, intensity = method((grid, counts))
            mz = mz[intensity > 0.3 * height]
            counted.append(f"{len(mz) / N_PEAKS:.2f}")
            errors.append(f"{np.sqrt(np.mean((mz - nearest(mz)) ** 2)) / WIDTH:.1%}")
        yield {
            "points across a peak": points_per_width,
            "height, counts": height,
            "centroids a peak": " / ".join(counted),
            "m/z error, of the width": " / ".join(errors),
        }


if __name__ == "__main__":
    print_table(rows())
