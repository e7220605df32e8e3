from peakloom.report.verdicts.finding import Check

CHECKS: dict[str, Check] = {}
