"""When an iterative solver stops."""

from dataclasses import dataclass, field

PATIENCE = 2000  # from here on, give up if the last two thirds of the work did not halve the gap


@dataclass
class Patience:
    tolerance: float
    most_iterations: int
    gaps: dict[int, float] = field(default_factory=lambda: {0: float("inf")})

    def is_done(self, count: int, gap: float) -> bool:
        """Takes the gap after so many iterations."""
        self.gaps[count] = gap
        earlier = min(old for when, old in self.gaps.items() if when <= count / 3)
        has_stalled = count >= PATIENCE and min(self.gaps.values()) > earlier / 2
        return gap <= self.tolerance or has_stalled or count >= self.most_iterations
