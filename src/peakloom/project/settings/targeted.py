"""The keys under `targeted` and `calibration`."""

from peakloom.project.settings.kinds import Section


class Targeted(Section):
    pass


class Calibration(Section):
    pass
