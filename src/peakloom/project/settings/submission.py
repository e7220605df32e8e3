"""The keys under `submission`."""

from typing import Annotated

from pydantic import Field

from peakloom.project.settings.kinds import Name, OneOrMore, Section


class Person(Section):
    """One of the study's contacts."""

    last_name: Name = Field(description="The family name.")
    first_name: Name | None = Field(default=None, description="The given name.")
    email: Name | None = Field(default=None, description="The address to write to.")
    affiliation: Name | None = Field(default=None, description="The institute.")
    role: Name | None = Field(default=None, description="Such as `Principal Investigator` or `Submitter`.")


class Protocols(Section):
    """How the laboratory's work was done. Each is a paragraph."""

    sample_collection: Name | None = Field(default=None, description="How the samples were taken and stored.")
    extraction: Name | None = Field(default=None, description="How they were prepared, QCs and blanks too.")
    chromatography: Name | None = Field(default=None, description="The column, the mobile phases and the gradient.")
    mass_spectrometry: Name | None = Field(default=None, description="The instrument, its source and its settings.")
    nmr_sample: Name | None = Field(default=None, description="The tube, solvent, pH and temperature.")
    nmr_spectroscopy: Name | None = Field(default=None, description="The instrument and its probe.")
    nmr_assay: Name | None = Field(default=None, description="How the spectra were acquired.")
    data_transformation: Name | None = Field(default=None, description="What came before peakloom's own processing.")
    metabolite_identification: Name | None = Field(default=None, description="How compounds were identified.")


class Submission(Section):
    """What a repository asks for, and the data do not tell."""

    title: Name | None = Field(default=None, description="The study's title.")
    description: Name | None = Field(default=None, description="Its abstract.")
    people: Annotated[tuple[Person, ...], OneOrMore] = Field(default=(), description="Its contacts.")
    protocols: Protocols = Field(default=Protocols(), description="The laboratory's methods, a paragraph each.")
