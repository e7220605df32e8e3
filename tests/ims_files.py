"""Small MCC-IMS files with known peaks, laid out as the instrument writes them."""

import numpy as np

from peakloom.project.settings.ims import Ims
from peakloom.sources.ims.assembly import ims_studies
from peakloom.sources.ims.measuring import Measurement, measure_file
from peakloom.sources.ims.peaks import Peaks

RIP, RIP_HEIGHT = 1 / 2.06, 1000
# Time, 1/K0 and height, by the id of BALSAM's cell.
COMMON = {"Peak_0127": (10.0, 0.66, 300)}
LEMON = {"Peak_0231": (29.0, 0.6, 400)}
MINT = {"Peak_0239": (29.0, 0.846, 500)}
LIST_HEADINGS = "measurement_name\tpeak_id\tretention_time\tinverse_reduced_mobility\tintensity\n"


def raw_text(peaks=COMMON | MINT, *, seed=0, stretch=1.0, spectra=100, polarity="positive", minute=0, rip=RIP_HEIGHT):
    """`stretch` is the error of the 1/K0 axis."""
    rt, true = np.arange(spectra) * 0.5, np.linspace(0.3, 1.0, 500)
    place = RIP if polarity == "positive" else 1 / 2.22
    signal = rip * np.exp(-0.5 * ((true[:, None] - place) / 0.006) ** 2) + np.zeros(spectra)
    for time, mobility, height in peaks.values():
        signal += height * np.exp(-0.5 * (((true[:, None] - mobility) / 0.008) ** 2 + ((rt - time) / 2.5) ** 2))
    values = -np.rint(signal + np.random.default_rng(seed).normal(0, 1, signal.shape)).astype(int)
    header = {
        "data type": "IMS raw data",
        "ser.-no.": "BD01",
        "date": "03/04/21",
        "time": f"09:{minute:02}:05",
        "polarity": polarity,
        "1/K0 interval / Vs/cm^2 to": stretch,
        "no. of data points per spectra": 501,
        "no. of spectra": spectra,
        "1/K0 (RIP) / Vs/cm^2": place,
    }
    lines = [f"#,{key},{value}" for key, value in header.items()] + ["#"]
    lines.append("\\   , tR, " + ", ".join(map(str, rt)))
    lines.append("1/K0, tDcorr.\\SNr, " + ", ".join(map(str, range(spectra))))
    lines += [
        f"{mobility * stretch:.5f}, {mobility * 35:.3f}, " + ", ".join(map(str, row))
        for mobility, row in zip(true, values.tolist(), strict=True)
    ]
    return "\n".join(lines) + "\n"


def written(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def list_text(peaks_by_name):
    rows = [(name, "p", *peak) for name, peaks in peaks_by_name.items() for peak in peaks]
    return LIST_HEADINGS + "".join("\t".join(map(str, row)) + "\n" for row in rows)


def settings(*pickers, **changes):
    return Ims().model_dump(mode="json") | {"pickers": list(pickers or ["watershed"])} | changes


def raw_study(folder, texts, columns=None, **changes):
    chosen = settings(**changes)
    measurements = {
        name: measure_file(written(folder / f"{name}_ims.csv", text), chosen) for name, text in texts.items()
    }
    sheet = [{"sample": name, **(columns or {}).get(name, {})} for name in texts]
    return ims_studies(sheet, measurements, chosen)[chosen["pickers"][0]]


def listed_study(peaks_by_name, **changes):
    measurements = {name: Measurement(peaks={"peak_list": Peaks.from_rows(own)}) for name, own in peaks_by_name.items()}
    sheet = [{"sample": name} for name in peaks_by_name]
    return ims_studies(sheet, measurements, settings("peak_list", **changes))["peak_list"]
