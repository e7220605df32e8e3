"""What 5,000 large files would take on 500 cores, worked out from the tables in docs/benchmarks.md."""

import page
from harness import print_table

FILES, FILES_A_SUBMISSION = 5000, 20
SNAKEMAKE_STARTS = 2  # in each submission
SECONDS_A_START = 3  # assumed


def number(row, heading):
    return float(row[heading].replace(",", ""))


def main():
    (rules, (disk,)), ((*_, tables),) = page.tables("stages"), page.tables("grouping")
    curation, report = page.tables("curation-speed")[0][0], page.tables("report")[0][0]
    a_file = {row["rule"]: number(row, "CPU s a file") for row in rules}
    starts = SNAKEMAKE_STARTS * SECONDS_A_START

    def spread(*names):
        seconds = FILES_A_SUBMISSION * sum(a_file[name] for name in names) + starts
        return FILES // FILES_A_SUBMISSION, f"{FILES_A_SUBMISSION} files each, and {starts} s to start", seconds, None

    def scaled(row, heading):
        factor = FILES / number(row, "injections")
        return 1, f"{factor:g} times what was measured", factor * number(row, heading), factor * number(row, "peak MiB")

    grouping = number(tables, "grouping, CPU s") + FILES * a_file["integrate"]
    stages = {
        "check and pick": spread("check_file", "pick"),
        "align": (1, "as measured", number(tables, "aligning, CPU s"), None),
        "group": (1, "as measured, and at most one reading of each file, at the cost of `integrate`", grouping, None),
        "integrate": spread("integrate"),
        "curation": scaled(curation, "as jobs, CPU s"),
        "report": scaled(report, "CPU s"),
        "all": ("", "", None, None),
    }
    total = sum(seconds or 0 for _, _, seconds, _ in stages.values())
    print_table(
        {
            "stage": name,
            "submissions at once": submissions,
            "how": how,
            "minutes": f"{(seconds or total) / 60:.1f}",
            "peak GiB": f"{mib / 1024:.0f}" if mib else "",
        }
        for name, (submissions, how, seconds, mib) in stages.items()
    )
    print(f"`work/` would take {FILES * number(disk, 'MB a file') / 1000:,.0f} GB.")


if __name__ == "__main__":
    main()
