class HocabeamError(Exception):
    """The program failed. The message is its own."""


class InputError(HocabeamError, ValueError):
    """The data or an option is wrong. The message names the cause and the cure."""


class HocabeamWarning(UserWarning):
    """A doubt about the data or the result, which `Result.warnings` has too."""
