"""What the review pages show. The public sees only what has been issued; staff see the working list too."""

from eidc.model.problems import InputError


class NotFoundError(InputError):
    """There is no such thing, or none that this visitor may see."""
