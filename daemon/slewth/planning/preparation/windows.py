"""When each attitude may be exposed, safely between the samples of the track too."""

import numpy as np

from slewth.base.errors import InputError
from slewth.base.groups import Groups
from slewth.base.jit import inlined, kernel
from slewth.base.vectors import Array, length, separation_deg
from slewth.planning.preparation.scene import Scene
from slewth.sky.footprint import ORDER_0_SIDE_DEG
from slewth.spacecraft.attitude import BORESIGHT
from slewth.spacecraft.keepouts import MARGIN_DEG

MAX_WINDOWS = 4_000_000

_MASKED_AT_ONCE = 1_000_000


class Observability:
    """The keep-outs of a scene, made ready for testing many attitudes."""

    def __init__(self, scene: Scene) -> None:
        track = scene.flight.track
        keep_outs = scene.mission.cones(track)
        self._scene = scene
        self._body_axes = np.array([cone.body_axis for cone in keep_outs])
        directions = np.array([cone.direction for cone in keep_outs])
        half_angles = [np.broadcast_to(cone.half_angle_deg, track.time.shape) for cone in keep_outs]
        cosine = np.cos(np.radians(np.minimum(np.array(half_angles) + MARGIN_DEG, 180)))
        cosine -= _interpolation_error(directions, cosine)
        change = length(np.diff(directions, axis=1)) + np.abs(np.diff(cosine))
        self._max_change = np.maximum(change.max(axis=1), 1e-12)
        first, last = np.searchsorted(1000 * track.time, [scene.start_ms, scene.end_ms])
        during = slice(max(first - 1, 0), last + 1)
        self._time_ms = 1000 * track.time[during]
        self._cones = np.ascontiguousarray(np.dstack([directions, cosine]).swapaxes(0, 1)[during])
        self._masks, self._during = scene.mission.masks(track), during
        self._open_ms = _gaps(scene.flight.closed_ms, scene.start_ms, scene.end_ms)
        orbits = (scene.end_ms - scene.start_ms) / 1000 / scene.mission.period_s
        self._windows_a_field = max(orbits, len(self._open_ms))

    def windows(self, frames: Array) -> Groups:
        """Starts and ends, in ms, of the stretches that hold the least exposure."""
        scene = self._scene
        if (expected := round(len(frames) * self._windows_a_field)) > MAX_WINDOWS:
            raise InputError(
                f"the fields have about {expected} observing windows, over the limit of "
                f"{MAX_WINDOWS}; use fewer fields or an earlier deadline"
            )
        if self._masks and len(frames) > (most := _MASKED_AT_ONCE // len(scene.track.time) + 1):
            some = [self.windows(frames[n : n + most]) for n in range(0, len(frames), most)]
            counts = np.concatenate([[0], *(np.diff(each.offsets) for each in some)])
            return Groups(np.cumsum(counts), np.concatenate([each.items for each in some]))
        is_masked = self._is_masked(frames)
        axes = np.ascontiguousarray(np.einsum("fij,cj->fci", frames, self._body_axes))
        offsets = np.zeros(len(frames) + 1, np.int64)
        size = 16 * len(frames)
        while True:
            items = np.empty((size, 2), np.int64)
            _find_windows(
                axes, self._cones, self._max_change, is_masked, self._time_ms, self._open_ms,
                scene.flight.tick_ms, scene.least_exposure_ms, offsets, items,
            )  # fmt: skip
            if offsets[-1] <= size:
                return Groups(offsets, items[: offsets[-1]])
            size = offsets[-1]

    @property
    def open_time_ms(self) -> float:
        """In which the telescope can expose at all."""
        return float(np.diff(self._open_ms).sum())

    @property
    def always_hidden(self) -> Array:
        """The patches that no field can hold any of, since one keep-out never lets go of them."""
        patches, footprint = self._scene.patches.pixels, self._scene.mission.field_of_view
        reach_deg = footprint.reach_deg + 1.1 * ORDER_0_SIDE_DEG / 2.0 ** patches.order.min()
        is_hidden = np.zeros(len(patches.xyz), bool)
        for axis, cone in zip(self._body_axes, self._cones.swapaxes(0, 1), strict=True):
            middle, half_angle_deg = (
                cone[len(cone) // 2, :3],
                np.degrees(np.arccos(cone[:, 3].clip(-1, 1))),
            )
            inner_deg = (half_angle_deg - separation_deg(cone[:, :3], middle)).min() - reach_deg - 1
            if inner_deg > 0 and np.array_equal(axis, BORESIGHT):
                is_hidden |= patches.xyz @ middle > np.cos(np.radians(inner_deg))
        return is_hidden

    def near_clear(
        self, directions: Array, radius_deg: float, lead_ms: float
    ) -> tuple[Array, Array]:
        """[direction, step] Whether a boresight within this radius may be clear, or will be within
        `lead_ms`; and how much of each step is open, or as soon to be."""
        step_ms = np.diff(self._time_ms)
        is_clear = np.ones((len(directions), len(step_ms)), bool)
        for axis, cone in zip(self._body_axes, self._cones.swapaxes(0, 1), strict=True):
            if np.array_equal(axis, BORESIGHT):
                half_deg = np.degrees(np.arccos(cone[:, 3].clip(-1, 1)))
                drift_deg = separation_deg(cone[1:, :3], cone[:-1, :3]) + abs(np.diff(half_deg))
                inner_deg = half_deg - radius_deg - lead_ms * (drift_deg / step_ms).max(initial=0)
                limit = np.where(inner_deg > 0, np.cos(np.radians(inner_deg)), 2).astype("f4")
                is_outside = directions.astype("f4") @ cone[:, :3].T.astype("f4") <= limit
                is_clear &= is_outside[:, 1:] | is_outside[:, :-1]
        starts, ends = self._open_ms.T[..., None]
        so_far_ms = np.clip(self._time_ms - (starts - lead_ms), 0, ends - starts + lead_ms).sum(0)
        return is_clear, np.diff(np.r_[0, so_far_ms[1:]])

    def _is_masked(self, frames: Array) -> Array:
        """[field, step] Empty if there are no masks."""
        if not self._masks:
            return np.zeros((0, 0), bool)
        half_step_deg = 180 * np.diff(self._time_ms[:2]).sum() / 1000 / self._scene.mission.period_s
        clearance = (
            m.clearance_deg(frames[:, None], half_step_deg + MARGIN_DEG) for m in self._masks
        )
        is_in = np.any([each[:, self._during] < 0 for each in clearance], axis=0)
        return np.ascontiguousarray(is_in[:, 1:] | is_in[:, :-1])

    def has_room(self, frames: Array, visits: int) -> Array:
        """Whether each attitude's windows hold so many of the least exposure, a cadence apart."""
        least_ms = np.full(len(frames), self._scene.least_exposure_ms)
        longest_ms, each = least_ms.copy(), np.full(len(frames), visits)
        shorten_to_fit(self.windows(frames), each, least_ms, self._scene.cadence_ms, longest_ms)
        return np.asarray(longest_ms >= least_ms)


def _interpolation_error(directions: Array, cosine: Array) -> Array:
    """A straight line between samples is off by an eighth of the second difference; twice that."""
    bend = length(np.diff(directions, 2, axis=1)) + np.abs(np.diff(cosine, 2))
    padded = np.pad(bend, ((0, 0), (2, 2)), mode="edge")
    return np.maximum.reduce([padded[:, :-2], padded[:, 1:-1], padded[:, 2:]]) / 4


def _gaps(closed: Array, start: float, end: float) -> Array:
    closed = closed[np.argsort(closed[:, 0])]
    opens = np.maximum.accumulate(np.r_[start, closed[:, 1]])
    gaps = np.c_[opens, np.minimum(np.r_[closed[:, 0], end], end)].astype(float)
    return gaps[gaps[:, 0] < gaps[:, 1]]


@inlined
def _slack(axes: Array, cones: Array, step: int, cone: int) -> float:
    """Positive outside the cone. `axes[cone]` is the body axis that must stay out of it, and
    `cones[step, cone]` its direction and the cosine of its half angle."""
    return cones[step, cone, 3] - (
        axes[cone, 0] * cones[step, cone, 0]
        + axes[cone, 1] * cones[step, cone, 1]
        + axes[cone, 2] * cones[step, cone, 2]
    )


@inlined
def _safe_part(axes: Array, cones: Array, max_change: Array, step: int) -> tuple[float, float, int]:
    """How many steps on the next look is due, and which fractions of that stretch are safe."""
    steps_clear = np.inf
    for cone in range(len(axes)):
        steps_clear = min(steps_clear, _slack(axes, cones, step, cone) / max_change[cone])
    if abs(steps_clear) >= 1:
        stride = int(min(abs(steps_clear), len(cones) - 1 - step))
        return (0.0, 1.0, stride) if steps_clear > 0 else (1.0, 0.0, stride)
    low, high = 0.0, 1.0
    for cone in range(len(axes)):
        before, after = _slack(axes, cones, step, cone), _slack(axes, cones, step + 1, cone)
        if before < 0 <= after:
            low = max(low, before / (before - after))
        elif after < 0 <= before:
            high = min(high, before / (before - after))
        elif not (before >= 0 and after >= 0):
            return 1.0, 0.0, 1
    return low, high, 1


@kernel
def _find_windows(
    axes: Array,
    cones: Array,
    max_change: Array,
    is_masked: Array,
    time_ms: Array,
    open_ms: Array,
    tick_ms: int,
    least_ms: int,
    offsets: Array,
    items: Array,
) -> None:
    """Fills `offsets` in full, and `items` as far as it has room.

    `since` is when the safe stretch in hand began, or infinite. When one ends it is cut to the
    rows of `open_ms`, of which those before `gap` lie in the past.
    """
    count, last = 0, len(time_ms) - 1
    for field in range(len(axes)):
        step, gap, since = 0, 0, np.inf
        while step < last:
            low, high, stride = _safe_part(axes[field], cones, max_change, step)
            if len(is_masked) and low < high:
                low, high, stride = (1.0, 0.0, 1) if is_masked[field, step] else (low, high, 1)
            now, width = time_ms[step], time_ms[step + stride] - time_ms[step]
            step += stride
            if low < high:
                since = min(since, now + low * width)
                if high == 1.0 and step < last:
                    continue
            until = now + high * width if low < high else now
            while since < until and gap < len(open_ms):
                start = np.ceil(max(since, open_ms[gap, 0]) / tick_ms) * tick_ms
                end = np.floor(min(until, open_ms[gap, 1]) / tick_ms) * tick_ms
                if end - start >= least_ms:
                    if count < len(items):
                        items[count, 0], items[count, 1] = start, end
                    count += 1
                if open_ms[gap, 1] > until:
                    break
                gap += 1
            since = np.inf
        offsets[field + 1] = count


@kernel
def shorten_to_fit(
    windows: Groups, visits: Array, least_ms: Array, cadence_ms: int, longest_ms: Array
) -> None:
    """Bisect each `longest_ms` down to what fits; below `least_ms` if nothing does."""
    for field in range(len(visits)):
        # An exposure of `fits` is known to fit, or is too short to matter; `too_long` does not.
        fits, too_long = least_ms[field] - 1, longest_ms[field] + 1
        while too_long - fits > 1:
            exposure = (fits + too_long) // 2
            left, ready = visits[field], 0
            for window in range(windows.offsets[field], windows.offsets[field + 1]):
                ready = max(ready, windows.items[window, 0])
                while left > 0 and ready + exposure <= windows.items[window, 1]:
                    ready += exposure + cadence_ms
                    left -= 1
                if left == 0:
                    break
            if left == 0:
                fits = exposure
            else:
                too_long = exposure
        longest_ms[field] = fits
