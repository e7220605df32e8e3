"""The keys under `discover`."""

from peakloom.project.settings.kinds import Section


class Discover(Section):
    pass
