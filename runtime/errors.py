"""The errors that a user is meant to read."""


class EcodriveError(Exception):
    """The command cannot do its job. Shown as one message, with exit status 1."""


class InputError(EcodriveError):
    """Bad input. The message says where, what, and what to do. Exit status 2."""
