"""Each visit's band and length, and the skies that the search judges it by."""

from collections.abc import Sequence

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.plan import Observation
from slewth.planning.preparation.handicaps import BETWEEN_SAMPLES_MAG, Skies
from slewth.planning.preparation.part import Part
from slewth.planning.search.model import SKY, Recipes

_SUDDEN = 1.15
"""A sky that brightens by this factor between two samples, as at moonrise, may do so at once."""
_WORTH_A_WAIT_MAG = 0.03


def band_names(parts: Sequence[Part], fixed: Sequence[Observation]) -> list[str]:
    """In the order by which the model numbers them."""
    wanted = {band for part in parts for band in part.scene.strategy.recipe}
    return sorted(wanted | {str(seen.band) for seen in fixed})


def recipes_of(parts: Sequence[Part], fixed: Sequence[Observation]) -> Recipes:
    names, most = band_names(parts, fixed), max(part.scene.strategy.visits for part in parts)
    count = parts[-1].fields.stop
    band, share = (
        np.zeros((count + len(fixed), most), np.int64),
        np.ones((count + len(fixed), most)),
    )
    wanted = np.zeros((len(parts), most), np.int64)
    for event, part in enumerate(parts):
        scene, recipe = part.scene, part.scene.strategy.recipe
        wanted[event, : len(recipe)] = [names.index(name) for name in recipe]
        done = len(recipe) - part.pool.fields.visits[:, None]
        step = np.minimum(done + np.arange(most), len(recipe) - 1)
        band[part.fields] = wanted[event][step]
        if part.skies and scene.strategy.mixes_bands and len(part.ladder_ms) > 1:
            usual_s = float(np.sqrt(part.ladder_ms[0] * part.ladder_ms[-1])) / 1000
            by_band = part.skies.shares(usual_s)
            own = np.transpose([by_band[name][: len(step)] for name in recipe])
            own = np.take_along_axis(own, step, axis=1)
            share[part.fields] = own / own.max(axis=1, keepdims=True)
    band[count:, 0] = [names.index(str(seen.band)) for seen in fixed]
    return Recipes(band, share, wanted, parts[0].scene.flight.lead_ms)


def sky_table(parts: Sequence[Part], names: list[str]) -> Array:
    """`Model.skies`: an empty row, and then those of each part's views."""
    skies = [part.skies for part in parts if part.skies]
    samples = max((len(each.handicaps.time_ms) for each in skies), default=0)
    table = np.zeros((1 + sum(len(each.is_usable) for each in skies), len(names), samples), SKY)
    first = 1
    for each in skies:
        rows, nearest = table[first : first + len(each.is_usable)], _next_usable(each, samples)
        for name in each.conditions:
            for key, values in _terms_of(each, name).items():
                rows[key][:, names.index(name)] = np.take_along_axis(values, nearest, axis=1)
        first += len(rows)
    return table


def best_starts_ms(skies: Skies, least_ms: int) -> Array:
    """[field] When its first visit should start for its worst to be deepest; 0 for at once."""
    fading, time_ms = skies.handicaps.fading, skies.time_ms
    strategy, worst = fading.strategy, np.full(skies.is_usable.shape, -np.inf)
    for nth, band in enumerate(strategy.recipe):
        handicap = skies.handicap(band, least_ms / 1000, least_ms / 1000)
        then_ms = time_ms + nth * (least_ms + 1000 * strategy.cadence)
        then = np.minimum(np.searchsorted(time_ms, then_ms), len(time_ms) - 1)
        worst = np.maximum(worst, handicap[:, then] + fading.dimming_at(then_ms + least_ms / 2))
        worst[:, then_ms > time_ms[-1]] = np.inf
    is_good = worst <= worst.min(axis=1, keepdims=True) + _WORTH_A_WAIT_MAG
    sample = is_good.argmax(axis=1)
    return np.asarray(time_ms[sample] * (sample > np.isfinite(worst).argmax(axis=1)))


def _terms_of(skies: Skies, name: str) -> dict[str, Array]:
    band, (sky_e_s, blur, loss_mag) = skies.handicaps.mission.band(name), skies.conditions[name]
    for side, other in ((np.s_[:, 1:], np.s_[:, :-1]), (np.s_[:, :-1], np.s_[:, 1:])):
        sky_e_s, around = sky_e_s.copy(), sky_e_s[other]
        is_sudden = (around > _SUDDEN * sky_e_s[side]) & (np.diff(skies.samples) == 1)
        sky_e_s[side] = np.where(is_sudden, around, sky_e_s[side])
    to_reference = skies.handicaps.fading.band.zero_point_e_s / band.zero_point_e_s
    return {
        "noise": band.npix * blur * (sky_e_s + band.dark_e_s),
        "read": band.npix * blur * band.read_noise_e**2,
        "scale": to_reference * 10 ** (0.4 * (loss_mag + BETWEEN_SAMPLES_MAG)),
    }


def _next_usable(skies: Skies, samples: int) -> Array:
    """[field, any sample] The place of the field's next usable one, or else of its last."""
    count = len(skies.samples)
    places = np.where(skies.is_usable, np.arange(count), count)
    following = np.minimum.accumulate(places[:, ::-1], axis=1)[:, ::-1]
    last = count - 1 - skies.is_usable[:, ::-1].argmax(axis=1)
    place = np.minimum(np.searchsorted(skies.samples, np.arange(samples)), count - 1)
    return np.asarray(np.minimum(following, last[:, None])[:, place])
