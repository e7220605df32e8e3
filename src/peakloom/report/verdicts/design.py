"""Checks of the run's layout, which need only the sample sheet."""

import numpy as np
import pandas as pd

from peakloom.analysis import association
from peakloom.report.evidence import Evidence, NoData, NotApplicable
from peakloom.report.verdicts.finding import Finding
from peakloom.report.verdicts.injections import empty
from peakloom.report.wording import counted, joined, percent, quoted

_FEWEST_QCS = 4
_LONGEST_GAP = 15
_CHANCE = 0.005


def qc_coverage(evidence: Evidence) -> Finding:
    study = evidence.extracted
    if not study.of_type("study").any():
        raise NoData("There are no study samples yet.")
    remedy = "Next time, open and close each batch with a pooled QC, and inject one every 5 to 10 samples."
    if not study.of_type("qc").any():
        if not evidence.source_figures.get("poolable", True):
            raise NotApplicable
        text = "The study has no pooled QCs, so its precision is unknown and drift cannot be measured."
        return Finding("warn", text, f"If it has some, set their type to qc in the sheet. {remedy}")
    if evidence.curation_steps and all(record.step != "drift" for record in evidence.curation_steps):
        return Finding("pass", f"{counted(study.of_type('qc').sum(), 'QC')}. The curation does not correct drift.")
    table = evidence.samples.iloc[evidence.in_run(study.of_type("study") | (study.of_type("qc") & ~empty(evidence)))]
    few, uncovered, concerned, longest = [], [], [], 0
    for (batch, part), rows in table.groupby(["batch", "correction_batch"], sort=False):
        is_qc = rows["type"] == "qc"
        if is_qc.all():
            continue
        if is_qc.sum() < _FEWEST_QCS:
            name = " / ".join(str(label) for label in (batch, part) if label)
            few.append((f'batch "{name}"' if name else "the study") + f" has {counted(is_qc.sum(), 'usable QC')}")
            concerned += list(rows.index[~is_qc])
        elif evidence.order_known:
            block = is_qc.cumsum()[~is_qc]
            sizes = block.groupby(block).transform("size")
            uncovered += list(block.index[(block == 0) | (block == is_qc.sum()) | (sizes > _LONGEST_GAP)])
            longest = max(longest, int(sizes.max()))
    parts = [f"Too few QCs to follow drift (it takes {_FEWEST_QCS}): {joined(few, 4)}."] if few else []
    if uncovered:
        where = f"before the first QC, after the last, or among over {_LONGEST_GAP} samples without one"
        parts.append(f"Drift is a guess for {counted(len(uncovered), 'sample')} {where}: {quoted(uncovered)}.")
    if parts:
        return Finding("warn", " ".join(parts), remedy, concerned + uncovered)
    spacing = f", with at most {counted(longest, 'sample')} between two" if longest else ""
    return Finding("pass", f"{counted((table['type'] == 'qc').sum(), 'QC')}{spacing}.")


def confounding(evidence: Evidence) -> Finding:
    table = evidence.samples.iloc[evidence.in_run(evidence.extracted.of_type("study"))]
    table = table[(table["class"] != "") & table["class"].duplicated(keep=False)]
    if table["class"].nunique() < 2:
        hidden = ', or "class" is private' * bool(evidence.config.get("private"))
        raise NoData(f"The study samples are not in two or more classes{hidden}.")
    if table["batch"].nunique() < 2 and not evidence.order_known:
        raise NoData("There is one batch, and the run order is not known.")
    remedy = "A difference between classes may be technical. Randomise the classes over batches and run order."
    counts = pd.crosstab(table["class"], table["batch"])
    with_batch = association.of_counts(counts.to_numpy())
    # Classes that share no batch with any other cannot be compared at all, however few the samples.
    apart = bool(((counts > 0).sum() == 1).all() and (counts.sum() > 1).all())
    if with_batch and (apart or (with_batch.strength >= 0.5 and with_batch.p < _CHANCE)):
        share = counts.div(counts.sum(axis=1), axis=0)
        lean = (share - counts.sum() / len(table)).idxmax(axis=1)
        cases = (f'{percent(share.at[name, batch])} of "{name}" is in batch "{batch}"' for name, batch in lean.items())
        text = f"Class is confounded with batch: {joined(cases, 3)}."
        names = list(table.index[table["class"].map(lean) == table["batch"]])
        return Finding("fail" if apart else "warn", text, remedy, names)

    by_batch = table.groupby("batch")["order"]
    place = ((by_batch.rank() - 0.5) / by_batch.transform("count")).to_numpy()
    with_order = association.of_groups(table["class"].to_numpy(), place)
    blocks = (table["class"] != table["class"].shift()).sum()
    in_blocks = evidence.order_known and blocks == len(counts) and len(table) >= 4 * len(counts)
    if in_blocks or (with_order and with_order.strength >= 0.25 and with_order.p < _CHANCE):
        means = pd.Series(np.nan_to_num(place, nan=0.5), table.index).groupby(table["class"]).mean()
        first, last = means.idxmin(), means.idxmax()
        text = f'Class is confounded with run order: "{first}" was run early and "{last}" late.'
        return Finding("warn", text, remedy, list(table.index[table["class"].isin([first, last])]))
    over = joined(["batches"] * bool(with_batch) + ["the run order"] * evidence.order_known)
    return Finding("pass", f"The classes are spread over {over}.")
