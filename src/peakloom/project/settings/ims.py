"""The keys under `ims`."""

from peakloom.project.settings.kinds import Section


class Ims(Section):
    pass
