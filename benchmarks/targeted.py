"""The cost of a whole run on large targeted exports, and the size of its report."""

import random
import shutil
import sys
import zipfile

from harness import SHARED, WORK, measure, measure_workflow, print_table

SAMPLES, PLATE = 1000, 100


def ivdr(folder):
    """The 94 real urine reports over again, under new names."""
    with zipfile.ZipFile(SHARED / "data/targeted/ivdr/devset_urine_quant.zip") as archive:
        reports = [archive.read(name) for name in archive.namelist()]
    for i in range(SAMPLES):
        rack, place = divmod(i, len(reports))
        (folder / f"{i}.xml").write_bytes(reports[place].replace(b"_expno", b"_%d_expno" % rack))
    return 50


def masshunter(folder, compounds=100):
    """Areas alone, with seven standards and six QCs a plate, so that every curve is fitted."""
    rng = random.Random(0)
    groups = "".join(f",C{c} Method,C{c} Results,C{c} d3 (ISTD) Results" for c in range(compounds))
    known = [("Cal", 2**i) for i in range(7)] + [("QC", 3), ("QC", 48)] * 3
    for plate in range(SAMPLES // PLATE):
        lines = [f"Sample,{groups}", "Name,Type" + ",Exp. Conc.,Area,Area" * compounds]
        for i, (kind, nominal) in enumerate(known + [("Sample", "")] * (PLATE - len(known))):
            areas = ((nominal or rng.lognormvariate(2, 1)) * rng.gauss(1000, 50) for _ in range(compounds))
            lines.append(f"p{plate}_{i},{kind}" + "".join(f",{nominal},{area:.0f},10000" for area in areas))
        (folder / f"plate{plate}.csv").write_text("\n".join(lines))
    return compounds


def main():
    rows = []
    for title, write in [("IVDr reports, a file each", ivdr), ("MassHunter areas, in plates of 100", masshunter)]:
        folder = WORK / "targeted" / write.__name__
        shutil.rmtree(folder, ignore_errors=True)
        (folder / "data").mkdir(parents=True)
        compounds = write(folder / "data")
        measure(sys.executable, "-m", "peakloom", "init", folder / "data", folder / "project")
        whole, jobs = measure_workflow("run", folder / "project", "--cores", 1)
        rows.append(
            {
                "export": title,
                "samples": SAMPLES,
                "compounds": compounds,
                "reading: CPU s": f"{jobs['read_assay'][0].cpu:.1f}",
                "reading: peak MiB": round(jobs["read_assay"][0].mib),
                "whole run: CPU s": round(whole.cpu),
                "report MB": f"{(folder / 'project/results/report.html').stat().st_size / 1e6:.1f}",
            }
        )
    print_table(rows)


if __name__ == "__main__":
    main()
