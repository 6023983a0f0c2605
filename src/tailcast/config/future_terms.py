"""The keys of a future."""

from typing import Annotated

from pydantic import Field

from tailcast.config.base import Whole
from tailcast.config.common_terms import OF_UNITS, CommonTerms


class FutureTerms(CommonTerms):
    """Its chain may give the expiry, so the lack of one is told when it is valued."""

    nearby: Annotated[Whole, Field(ge=1)] | None = None

    def _check_future(self) -> None:
        self._check_units()
        self._check_keys(f"the future {self.asset}", (), (*OF_UNITS, "expiry", "nearby"))
        if self.nearby and self.expiry:
            raise ValueError(f"the future {self.asset} either rolls or expires. Remove nearby, or expiry.")

    @property
    def _future_label(self) -> str:
        if self.nearby:
            return f"{self.asset} nearby {self.nearby}"
        is_dated = any(map(str.isdigit, str(self.asset)[-2:]))  # the name of a contract ends in its year
        return f"{self.asset} {self.expiry}" if self.expiry and not is_dated else str(self.asset)
