"""Why a forecast cannot be made. Either spoils only its own rows, and the message is the reason that users read."""


class ModelError(Exception):
    """A model cannot give a figure for these returns, or a position cannot be valued at these prices."""


class SetupError(ModelError):
    """No forecast can be made until the user mends the settings or loads more prices."""
