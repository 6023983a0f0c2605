"""The keys of a future."""

from tailcast.config.common_terms import OF_UNITS, CommonTerms


class FutureTerms(CommonTerms):
    def _check_future(self) -> None:
        self._check_units()
        self._check_keys(f"the future {self.asset}", ("expiry",), OF_UNITS)

    @property
    def _future_label(self) -> str:
        return str(self.asset)
