"""The keys under `nmr`."""

from peakloom.project.settings.kinds import Section


class Nmr(Section):
    pass
