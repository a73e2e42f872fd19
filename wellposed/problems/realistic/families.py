"""The realistic families. A third of them, with their own instruments and photographs, are held out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from numpy.random import Generator

from . import flaws
from . import instruments as tools
from .experiments import LINEAR, Denoising, Photographs, Regression, Signals, Tomography
from .flaws import Batch, noisy
from .scenes import HELD_OUT_PHOTOS, one_of

SETTINGS: dict[str, dict[str, Any]] = {
    "identity": {},
    "first-difference": {"L": "first-difference"},
    "second-difference": {"L": "second-difference"},
    "nonnegative": {"nonnegative": True},
    "l1": {"penalty": "l1"},
    "tv": {"penalty": "tv"},
}
TURNS = (*LINEAR, "identity", *SETTINGS)


@dataclass(frozen=True)
class Family:
    experiment: Callable[[Generator, str, int], Batch]
    steps: Sequence[Callable[[Generator, Batch], Batch]] = (noisy,)
    settings: Sequence[str] = TURNS  # they take turns

    def draw(self, random: Generator, setting: str, draws: int = 1) -> Batch:
        batch = self.experiment(random, setting, draws)
        for step in self.steps:
            batch = step(random, batch)
        options = SETTINGS[setting]
        if setting == "nonnegative":
            options = options | SETTINGS[one_of(random, ["identity", *LINEAR])]
        return replace(batch, options=batch.options | options)


_any = Signals(tools.BLURS + tools.TRANSFORMS)
TUNING = {
    "finer grid": Family(_any),
    "scene past the window": Family(Signals(tools.BLURS, goes_on=True)),
    "cropped photograph": Family(Photographs(["gaussian", "gaussian", "disc"])),
    "kernel too wide": Family(Signals(tools.BLURS, wider=0.06)),
    "image kernel too wide": Family(Photographs(["gaussian", "disc"], goes_on=False, wider=0.06)),
    "jittered samples": Family(replace(_any, jitter=0.2)),
    "drift": Family(_any, [flaws.drifting, noisy]),
    "counts": Family(_any, [flaws.counted]),
    "resampled rows": Family(_any, [noisy, flaws.resampled]),
    "smoothed rows": Family(_any, [noisy, flaws.smoothed]),
    "repeated or padded rows": Family(_any, [noisy, flaws.repeated]),
    "centred regression": Family(Regression(), [noisy, flaws.centred]),
    "little noise, slow decay": Family(Signals([tools.abel, tools.running_mean]), [flaws.quiet]),
    "denoising": Family(Denoising(), [partial(noisy, loudest=0.3)], [*LINEAR[1:], "tv"]),
    "tomography": Family(Tomography(["crosshole", "random"])),
    "relaxation and dipolar": Family(
        Signals([tools.relaxation, tools.dipolar]), settings=[*LINEAR, "nonnegative", "nonnegative"]
    ),
}

_new_blur = Signals(tools.HELD_OUT_BLURS, HELD_OUT_PHOTOS)
_new = replace(_new_blur, instruments=tools.HELD_OUT_BLURS + tools.HELD_OUT_TRANSFORMS)
HELD_OUT = {
    "shifted kernel": Family(replace(_new_blur, shift=0.5)),
    "rounded, past the window": Family(replace(_new_blur, goes_on=True), [flaws.quiet, flaws.rounded]),
    "shaken or hazy photograph": Family(Photographs(["motion", "moffat"], HELD_OUT_PHOTOS, wider=0.03)),
    "saturating detector": Family(_new, [flaws.saturating, noisy]),
    "averaged rows": Family(_new, [noisy, flaws.averaged]),
    "down-weighted rows": Family(_new, [noisy, flaws.down_weighted]),
    "centred, single precision": Family(_new, [noisy, flaws.centred, flaws.single_precision]),
    "parallel beams, counts": Family(Tomography(["parallel"], HELD_OUT_PHOTOS), [flaws.counted]),
}
FAMILIES = TUNING | HELD_OUT
