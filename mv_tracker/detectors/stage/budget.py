"""How much of the model a camera's search may use. Costs are in inferences on a whole image."""

_RESERVE = 15.0  # that is put by for someone who is lost
_FIRST_SWEEP = 4.0  # that is given at the start, for someone who lies there already
_MOST_PER_IMAGE = 0.5  # after which the search starts no further crop in one image
# What an image earns: always, and as a share of what its first pass left of one inference.
_RESERVE_ALWAYS, _RESERVE_SHARE = 0.04, 0.3
_SWEEP_ALWAYS, _SWEEP_SHARE = 0.04, 0.1
_SWEEP_RATE = 1.25  # a second at most, so that a fast camera sweeps no more than a slow one


class SearchBudget:
    """Keeps a busy scene at little more than one inference an image, and a still one far below.

    What is urgent draws on a reserve, so that the search is quick. The rest share an allowance.
    """

    def __init__(self) -> None:
        self._reserve, self._allowance, self._spent = _RESERVE, _FIRST_SWEEP, 0.0

    def earn(self, period: float, cost: float) -> None:
        """Start on an image, `period` seconds after the last, whose first pass cost so much."""
        saved = max(1 - cost, 0.0)
        self._reserve = min(self._reserve + _RESERVE_ALWAYS + _RESERVE_SHARE * saved, _RESERVE)
        earned = min(_SWEEP_ALWAYS + _SWEEP_SHARE * saved, _SWEEP_RATE * period)
        self._allowance = min(self._allowance + earned, _FIRST_SWEEP)
        self._spent = 0.0

    def allows(self, is_urgent: bool) -> bool:
        """Whether a further crop may start in this image."""
        return (
            self._spent < _MOST_PER_IMAGE and (self._reserve if is_urgent else self._allowance) > 0
        )

    def spend(self, cost: float, is_urgent: bool) -> None:
        """Pay for a crop."""
        self._spent += cost
        if is_urgent:
            self._reserve -= cost
        else:
            self._allowance -= cost
