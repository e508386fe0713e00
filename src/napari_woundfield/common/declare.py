"""Settings are declared once; the dock, the command, the saved file and the docs read that."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from .errors import InputError


@dataclass(frozen=True)
class Declaration:
    """What a user is told about one setting.

    Attributes
    ----------
    symbol
        The paper's name for it.
    unit
        ``"length"`` stands for the tracks' own unit.
    limits
        The smallest and largest allowed value.
    slider
        The useful part of that range, if the dock shows a slider; for a length, in mean steps.
    choices
        The allowed values and their plain names.
    automatic, automatic_word
        What ``None`` means, where it is allowed; and the same in one word, beside a slider.
    """

    default: Any
    label: str
    help: str
    symbol: str = ""
    unit: str = ""
    limits: tuple[float, float] | None = None
    slider: tuple[float, float] | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    automatic: str = ""
    advanced: bool = True
    automatic_word: str = "auto"

    @property
    def is_switch(self) -> bool:
        """Whether it is on or off. Every number has limits."""
        return not (self.limits or self.choices)


def setting(default: Any, label: str, help: str, **details: Any) -> Any:
    """A pydantic field that carries its `Declaration`."""
    declared = Declaration(default, label, help, **details)
    low, high = declared.limits or (None, None)
    info = Field(default, title=label, description=help, ge=low, le=high)
    info.metadata.append(declared)
    return info


class SettingsGroup(BaseModel):
    """Immutable, checked settings. A bad value raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(" ".join(self._explain(error))) from None

    @classmethod
    def _explain(cls, error: ValidationError) -> Iterator[str]:
        for problem in error.errors():
            name = ".".join(map(str, problem["loc"]))
            if problem["type"] == "extra_forbidden":
                yield f"There is no setting {name!r}; choose from {', '.join(cls.model_fields)}."
            elif problem["type"] == "value_error":
                yield str(problem["ctx"]["error"])
            else:
                yield f"Setting {name!r} cannot be {problem['input']!r}: {problem['msg']}."

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        """The default, label, help and limits of each setting, by name."""
        return {
            name: item
            for name, info in cls.model_fields.items()
            for item in info.metadata
            if isinstance(item, Declaration)
        }

    def but(self, **changes: Any) -> Self:
        """A checked copy with new values, by name."""
        return type(self)(**{**dict(self), **changes})
