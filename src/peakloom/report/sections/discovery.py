from peakloom.report.blocks import Section

SECTION = Section("discovery", "", "", {})
