"""One source of a portfolio's positions."""

from dataclasses import dataclass

from tailcast.config.positions import PositionSettings
from tailcast.engine.timeline import Timeline


@dataclass(frozen=True)
class Member:
    """The positions of a portfolio itself or, with a ``prefix`` for their names, of one that it includes. They all
    have its ``tags``, unless they say otherwise."""

    timeline: Timeline
    prefix: str = ""
    currency: str | None = None
    tags: tuple[tuple[str, str], ...] = ()

    def adopt(self, position: PositionSettings) -> PositionSettings:
        """A value that is given in a desk's currency stays so within the firm."""
        changes: dict[str, object] = {"tags": dict(self.tags) | dict(position.tags or ())} if self.tags else {}
        if self.prefix:
            changes |= {"name": self.prefix + position.label, "currency": position.currency or self.currency}
        if not changes:
            return position
        return PositionSettings.model_validate(position.model_dump(exclude_none=True) | changes)
