"""What is wrong and what to do about it, in one screen."""

from peakloom.report.blocks import Panel, Section
from peakloom.report.evidence import Evidence
from peakloom.report.summary import headline, overall
from peakloom.report.verdicts import judge_study
from peakloom.report.wording import counted, joined


def _verdict(evidence: Evidence) -> Panel:
    verdicts = judge_study(evidence)
    by_status = {s: [v for v in verdicts if v.finding.status == s] for s in ("fail", "warn", "pass", "skipped")}
    failed, warned, passed = (len(by_status[status]) for status in ("fail", "warn", "pass"))
    if failed or warned:
        troubles = [counted(failed, "failed check")] * bool(failed) + [counted(warned, "warning")] * bool(warned)
        title = f"{joined(troubles)} to look at before you use this table"
    else:
        title = f"No fault found in {counted(passed, 'check')}"
    content = {"status": overall(verdicts), "title": title, "by_status": by_status, "figures": headline(evidence)}
    return Panel("verdict", content=content | {"messages": _messages(evidence)})


def _messages(evidence: Evidence) -> list[tuple[str, str]]:
    messages = [("Project", text) for text in evidence.warnings]
    if evidence.compounds:
        messages += [("Known compounds", text) for record in evidence.compounds.steps for text in record.warnings]
    for record in evidence.curated.steps:
        if record.skipped:
            messages.append((f"Step {record.step} was skipped", record.skipped))
        messages += [(f"Step {record.step}", text) for text in record.warnings]
    return messages


SECTION = Section("verdict", "Verdict", "", {"": _verdict})
