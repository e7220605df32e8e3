"""Telling a bad file from a fault of the disk."""

from peakloom.errors import InputError


def raise_if_passing(error: InputError) -> None:
    """A fault of the system may pass, so it fails the job and is not kept as a verdict on the file."""
    if isinstance(error.__cause__, OSError) and error.__cause__.errno:
        raise error.__cause__ from None
