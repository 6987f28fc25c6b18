"""What a line of wind speeds does not carry: the mast's wind rose and its turbulence. Nothing here is random."""

import numpy as np

from tifield._schema.bins import sector_of, wrapped

LEAST_RECORDS = 30
_SECTORS = 12
_STEADY_VANE = 3.0  # m/s
_STEADY_TI = 4.0  # m/s; below it σ hardly falls with the wind speed


def sectors_of(direction: np.ndarray, sectors: int) -> np.ndarray:
    """A record with no direction lies in one more sector, after the last."""
    return np.where(
        np.isnan(direction), sectors, sector_of(np.nan_to_num(direction), np.arange(sectors) * 360 / sectors)
    )


def veer_at(direction: np.ndarray, reference: np.ndarray, mast: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """The angle to add to each `direction` of the reference, from concurrent directions and the reference's speed.

    Both sets of directions are sorted round the circle and paired by rank, so the reference's concurrent wind rose
    turns into the mast's, even where a valley narrows it. One mean angle for each sector would leave gaps and overlaps
    at the sectors' edges. Of all such pairings this is the one with the observed mean veer.
    """
    known = ~np.isnan(reference + mast)
    if (windy := known & (speed >= _STEADY_VANE)).sum() >= LEAST_RECORDS:
        known = windy
    if (count := int(known.sum())) < LEAST_RECORDS:
        return np.full(direction.shape, np.nan)
    apart = mast[known] - reference[known]
    centre = np.degrees(np.angle(np.exp(1j * np.radians(apart)).sum()))
    mean = centre + ((apart - centre + 180) % 360 - 180).mean()
    x, y = np.sort(wrapped(reference[known])), np.sort(wrapped(mast[known]))
    # Each step of the pairing round the circle adds 360° / count to the mean.
    turns, rank = np.divmod(np.arange(count) + round((mean - y.mean() + x.mean()) * count / 360), count)
    knots, which, ties = np.unique(x, return_inverse=True, return_counts=True)
    return np.interp(direction, knots, np.bincount(which, y[rank] + 360 * turns - x) / ties, period=360)


def sigma_like_mast(
    speed: np.ndarray, direction: np.ndarray, mast_speed: np.ndarray, mast_direction: np.ndarray, mast_sigma: np.ndarray
) -> np.ndarray:
    """For each record, the turbulence intensity of one of the mast's in the same bin of 30° and 1 m/s.

    A bin's records are dealt out evenly, so its mean and its scatter of σ are the mast's; and in the order of their
    directions, so narrower sectors keep theirs too. A thin bin takes the sector's records of the nearest speeds, and a
    thin sector those of all directions.
    """
    sigma, usable = np.full(speed.shape, np.nan), np.flatnonzero(~np.isnan(mast_speed + mast_sigma))
    if usable.size < LEAST_RECORDS:
        return sigma
    usable = usable[np.argsort(mast_speed[usable], kind="stable")]
    mast_sector, sector = sectors_of(mast_direction[usable], _SECTORS), sectors_of(direction, _SECTORS)
    mast_angle, angle = ((own + 180 / _SECTORS) % 360 for own in (mast_direction, direction))
    for own in np.unique(sector):
        pool = usable[mast_sector == own]
        pool = usable if own == _SECTORS or pool.size < LEAST_RECORDS else pool
        pool_speed, records = mast_speed[pool], np.flatnonzero((sector == own) & ~np.isnan(speed))
        records = records[np.argsort(angle[records], kind="stable")]
        bins = np.floor(speed[records] + 0.5)
        for centre in np.unique(bins):
            givers = pool[slice(*np.searchsorted(pool_speed, [centre - 0.5, centre + 0.5]))]
            if givers.size < LEAST_RECORDS:
                givers = pool[np.argpartition(np.abs(pool_speed - centre), LEAST_RECORDS - 1)[:LEAST_RECORDS]]
            givers, takers = givers[np.argsort(mast_angle[givers], kind="stable")], records[bins == centre]
            givers = givers[((np.arange(takers.size) + 0.5) * givers.size / takers.size).astype(int)]
            ratio = np.maximum(speed[takers], _STEADY_TI) / np.maximum(mast_speed[givers], _STEADY_TI)
            sigma[takers] = mast_sigma[givers] * ratio
    return sigma
