"""The errors that a user can act on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the cause and the way out."""


def explain(error: BaseException) -> str:
    """Any error in words for a user, who can act only on an `InputError`."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return (
            "The computer ran out of memory. Your files are unchanged. Close other programs, or "
            "use a coarser field (grid_nodes) or fewer frames."
        )
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename} cannot be used: {error.strerror}. Check its name and its drive."
    return f"Something went wrong ({type(error).__name__}: {error}). Your files are unchanged."


class ChoiceNeededError(InputError):
    """A file can be read in more than one way, and only the user knows which is right.

    Parameters
    ----------
    message
        What is ambiguous, and the flag or keyword that settles it.
    cause
        The start of the message: what is ambiguous, without the advice on flags and keywords.
    option
        The reader's keyword that settles it, such as ``"columns"``, ``"sheet"`` or ``"axes"``.
    choices
        The values to choose from; for ``"columns"``, the names of the file's columns.
    preview
        The first rows of the table, as text, with ``choices`` as its columns.
    recognised
        For ``"columns"``, the roles whose column was found: ``{"x": "Position X"}``.
    """

    def __init__(
        self,
        message: str,
        option: str = "",
        choices: Sequence[str] = (),
        preview: pd.DataFrame | None = None,
        recognised: dict[str, str] | None = None,
        *,
        cause: str = "",
    ) -> None:
        super().__init__(message)
        self.cause = cause or message
        self.option = option
        self.choices = tuple(choices)
        self.preview = preview
        self.recognised = recognised or {}
