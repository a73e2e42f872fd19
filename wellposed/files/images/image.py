"""An image with named axes, and the way from it to the columns that are solved and back."""

from dataclasses import dataclass, field, replace
from math import prod
from typing import Any, Literal, NamedTuple

import numpy as np

from paperlib.arrays import Array
from wellposed.files.source import Source

CHANNELS, UNNAMED = "CS", "IQ"
METRES = {"m": 1.0, "inch": 0.0254, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9, "Å": 1e-10}
_SPELLINGS = {"um": "µm", "μm": "µm", "micron": "µm", "microns": "µm", "in": "inch", "inches": "inch"}
# For each value of the Orientation tag: whether rows and columns swap, and which are then reversed.
_ORIENTATIONS = {
    2: (False, "X"), 3: (False, "YX"), 4: (False, "Y"),
    5: (True, ""), 6: (True, "X"), 7: (True, "YX"), 8: (True, "Y"),
}  # fmt: skip


class Spacing(NamedTuple):
    """From one pixel or frame to the next."""

    size: float
    unit: str  # as the file spells it; empty if it has none

    @property
    def symbol(self) -> str:
        return _SPELLINGS.get(self.unit, self.unit)

    def count_per(self, unit: str) -> float | None:
        """Pixels in a unit of length, if their own is one."""
        return METRES[unit] / METRES[self.symbol] / self.size if self.symbol in METRES else None


@dataclass(frozen=True)
class Image:
    """The axes are in the file's order and have tifffile's letters.

    Those are Y and X, Z for depth, T for time, C for channels, S for the samples of a colour, I or Q
    for a sequence that has no name, and a few more for such as positions and angles.
    """

    values: Array
    axes: str
    stored: np.dtype[Any]  # the type of the values in the file
    is_rgb: bool = False
    spacings: dict[str, Spacing] = field(default_factory=dict)  # by axis
    dialect: Literal["plain", "imagej", "ome"] = "plain"
    display: dict[str, Any] = field(default_factory=dict)  # the dialect's entries that suit a solution too
    is_inverted: bool = False  # 0 is shown as white
    colour_table: Array | None = None  # through which the values are shown
    solved: tuple[int, ...] = ()  # the axes that one right-hand side spans

    @property
    def plane(self) -> tuple[int, ...]:
        return self.axes.index("Y"), self.axes.index("X")

    @property
    def channel_axes(self) -> tuple[int, ...]:
        return tuple(k for k, axis in enumerate(self.axes) if axis in CHANNELS)

    @property
    def frame_axes(self) -> tuple[int, ...]:
        return tuple(k for k, axis in enumerate(self.axes) if axis not in CHANNELS + "YX")

    @property
    def depth(self) -> tuple[int, ...] | None:
        """The axis that makes the planes a volume, or none for one plane; None if there is no telling."""
        if "Z" in self.axes:
            return (self.axes.index("Z"),)
        frames = self.frame_axes
        return frames if len(frames) < 2 and all(self.axes[k] in UNNAMED for k in frames) else None

    def lengths(self, axes: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(self.values.shape[k] for k in axes)

    @property
    def channels(self) -> int:
        return prod(self.lengths(self.channel_axes))

    @property
    def pixels(self) -> Array:
        """Frames × rows × columns × channels."""
        ordered = self.values.transpose(self.frame_axes + self.plane + self.channel_axes)
        return ordered.reshape(-1, *self.lengths(self.plane), self.channels)

    @property
    def _apart(self) -> tuple[int, ...]:
        return tuple(k for k in self.frame_axes + self.plane + self.channel_axes if k not in self.solved)

    def columns(self) -> Array:
        """The `solved` axes flattened, with a column for each frame and channel that is left."""
        return self.values.transpose(self.solved + self._apart).reshape(prod(self.lengths(self.solved)), -1)

    def with_solutions(self, columns: Array, shape: tuple[int, ...]) -> "Image":
        """The way back from `columns`, for solutions of this shape."""
        values = columns.reshape(*shape, *self.lengths(self._apart))
        if len(shape) == len(self.solved) and set(self.plane) <= set(self.solved):
            return replace(self, values=values.transpose(np.argsort(self.solved + self._apart))).squeezed()
        # A matrix has made a volume of a plane, or the like. Only time and channels keep their meaning.
        apart = "".join("Q" if self.axes[k] in "ZYX" else self.axes[k] for k in self._apart)
        own = len(shape)
        values = np.moveaxis(values, range(own), range(-own, 0))
        return replace(self.without_pixel_size(), values=values, axes=apart + "ZYX"[-own:]).squeezed()

    def without_pixel_size(self) -> "Image":
        return replace(self, spacings={axis: one for axis, one in self.spacings.items() if axis == "T"})

    def squeezed(self) -> "Image":
        lone = tuple(k for k in self.frame_axes + self.channel_axes if self.values.shape[k] == 1)
        axes = "".join(axis for k, axis in enumerate(self.axes) if k not in lone)
        return replace(self, values=self.values.squeeze(lone), axes=axes)

    def grey(self) -> "Image":
        """With one channel if all are the same; in colour, with one sample."""
        merged = (self.axes.index("S"),) if self.is_rgb and "S" in self.axes else self.channel_axes
        first = self.values[tuple(slice(1 if k in merged else None) for k in range(len(self.axes)))]
        is_same = np.array_equal(self.values, np.broadcast_to(first, self.values.shape), equal_nan=True)
        return replace(self, values=first, is_rgb=False).squeezed() if is_same else self

    def upright(self, source: Source, orientation: Any) -> "Image":
        """As a viewer shows it that follows the Orientation tag of TIFF and Exif."""
        if orientation not in _ORIENTATIONS:
            return self
        source.note(f"turned the image upright, as its orientation tag ({int(orientation)}) says")
        (swaps, reversed_axes), values, spacings = _ORIENTATIONS[orientation], self.values, self.spacings
        if swaps:
            values = values.swapaxes(*self.plane)
            spacings = {{"X": "Y", "Y": "X"}.get(axis, axis): one for axis, one in spacings.items()}
        values = np.flip(values, tuple(map(self.axes.index, reversed_axes)))
        return replace(self, values=values, spacings=spacings)


def refuse_transparency(source: Source, is_transparent: Array) -> None:
    if is_transparent.any():
        raise source.error("has transparent pixels; save it without transparency")


def needs_codecs(source: Source, what: str) -> Exception:
    return source.error(f"{what} needs the extra `codecs`: run `pip install imagecodecs`")
