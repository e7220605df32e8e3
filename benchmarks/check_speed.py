"""The cost of a `check` job, beside pyOpenMS and beside merely decoding, each as a whole process."""

import statistics
import sys
import tempfile

import lcms_studies
from harness import measure, print_table

REPEATS = 3
PROGRAMS = {
    "peakloom's `check`, to Parquet": """
from peakloom.sources.lcms.raw.job import check_into
check_into(output, path)
""",
    "pyOpenMS, into arrays": """
import pyopenms
run = pyopenms.MSExperiment()
pyopenms.MzMLFile().load(path, run)
arrays = [spectrum.get_peaks() for spectrum in run if spectrum.getMSLevel() == 1]
""",
    # No XML is parsed and nothing is checked; this reads only plain files whose arrays all use zlib.
    "decoding alone, into arrays": """
import numpy, pybase64
from isal import isal_zlib
data, arrays, end = open(path, "rb").read(), [], 0
while (start := data.find(b"<binary>", end)) >= 0:
    end = data.find(b"<", start + 8)
    if end > start + 8:
        packed = pybase64.b64decode(data[start + 8 : end], validate=True)
        arrays.append(numpy.frombuffer(isal_zlib.decompress(packed), "u1"))
""",
}


def cost_of(program, path):
    with tempfile.TemporaryDirectory() as folder:
        code = f"import sys; path, output = sys.argv[1:]\n{program}"
        return measure(sys.executable, "-c", code, path, f"{folder}/out")


def main():
    path = min(lcms_studies.simulated("large").glob("raw/*"))
    rounds = [{name: cost_of(program, path) for name, program in PROGRAMS.items()} for _ in range(REPEATS)]
    seconds = {name: statistics.median(costs[name].cpu for costs in rounds) for name in PROGRAMS}
    print_table(
        {
            f"reading {path.stat().st_size / 1e6:.0f} MB": name,
            "CPU s": f"{seconds[name]:.2f}",
            "times pyOpenMS's": f"{seconds[name] / seconds['pyOpenMS, into arrays']:.2f}",
            "peak MiB": round(max(costs[name].mib for costs in rounds)),
        }
        for name in PROGRAMS
    )


if __name__ == "__main__":
    main()
