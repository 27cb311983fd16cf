"""How much of the model a camera's second looks may use. Costs are in looks at a whole image."""

_RESERVE = 15.0  # that is put by for someone who is lost
_FIRST_SWEEP = 4.0  # that is given at the start, for someone who lies there already
_SPURT = 0.5  # after which no further second look starts in one image
# What an image earns: always, and as a share of what its first looks left of one whole look.
_RESERVE_ALWAYS, _RESERVE_SHARE = 0.04, 0.3
_SWEEP_ALWAYS, _SWEEP_SHARE = 0.04, 0.1
_SWEEP_RATE = 1.25  # a second at most, so that a fast camera sweeps no more than a slow one


class Budget:
    """Keeps a busy scene at little more than a look an image, and a still one far below that.

    A loss draws on a reserve, so that the search is quick. Hints and the sweep share a trickle.
    """

    def __init__(self) -> None:
        self._reserve, self._trickle, self._spent = _RESERVE, _FIRST_SWEEP, 0.0

    def earn(self, period: float, first_looks: float) -> None:
        """Start on an image, `period` seconds after the last, whose first looks cost so much."""
        saved = max(1 - first_looks, 0.0)
        self._reserve = min(self._reserve + _RESERVE_ALWAYS + _RESERVE_SHARE * saved, _RESERVE)
        earned = min(_SWEEP_ALWAYS + _SWEEP_SHARE * saved, _SWEEP_RATE * period)
        self._trickle = min(self._trickle + earned, _FIRST_SWEEP)
        self._spent = 0.0

    def allows(self, is_loss: bool) -> bool:
        """Whether a further look may start in this image."""
        return self._spent < _SPURT and (self._reserve if is_loss else self._trickle) > 0

    def spend(self, cost: float, is_loss: bool) -> None:
        """Pay for a look."""
        self._spent += cost
        if is_loss:
            self._reserve -= cost
        else:
            self._trickle -= cost
