"""Checking a step's settings against its function's signature."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, get_args, get_type_hints

from pydantic import BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError

from peakloom.errors import InputError, suggest


def _as_names(value: object) -> object:
    """One name stands for a list of one, and YAML reads a class called 1 as a number."""
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(str(item) if type(item) in (int, float, bool) else item for item in items)


Names = Annotated[Sequence[str], BeforeValidator(_as_names), Field(min_length=1)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=1)]

_RULES = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


def checked(functions: Sequence[Callable[..., object]], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return every keyword-only setting of the functions, as plain JSON, with the defaults filled in."""
    known = {
        name: (parameter.default, get_type_hints(function, include_extras=True)[name])
        for function in functions
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY
    }
    for name in given:
        if name not in known:
            hint = " Put a space after the colon." if ":" in str(name) else suggest(str(name), known)
            raise InputError(f'there is no setting "{name}".{hint} It has: {", ".join(known)}.')
    settings = {}
    for name, (default, kind) in known.items():
        if name not in given and default is inspect.Parameter.empty:
            raise InputError(f'the setting "{name}" is missing. Add it.')
        settings[name] = _value(name, kind, given[name]) if name in given else default
    return {name: list(value) if isinstance(value, tuple) else value for name, value in settings.items()}


def _value(name: str, kind: Any, value: object) -> object:
    try:
        result = TypeAdapter(kind, config=_RULES).validate_python(value)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].replace("Input should", "it should").replace("Value should", "it should")
        nearest = suggest(str(value), [word for word in get_args(kind) if isinstance(word, str)])
        if isinstance(value, str) and value.endswith("%"):
            nearest = " Write a fraction, such as 0.2 for 20%."
        raise InputError(f'"{name}" is {value!r}, but {cause.partition(", unable")[0]}.{nearest}') from None
    if isinstance(value, bool) and type(result) in (int, float):
        raise InputError(f'"{name}" is {value!r}, but it should be a number.')
    return result
