"""The roads that a vehicle of a given size can drive."""

from dataclasses import replace

import numpy as np

from travel.road_map import RoadMap, Traits
from travel.settings import TravelSettings, Vehicle


def drivable_roads(road_map: RoadMap, settings: TravelSettings) -> RoadMap:
    """Roads that are too small or seasonal are left out, and others are parted at walls and low points."""
    vehicle = settings.vehicle
    too_small = np.array([not _fits(vehicle, each) for each in road_map.traits])[road_map.trait_numbers()]
    out_of_season = road_map.has("seasonal") & (not settings.seasonal_roads)
    kept = road_map.only(~too_small & ~out_of_season)
    ends = np.stack([kept.tail, kept.head])
    low = [point for point, traits in kept.point_traits.items() if not _fits(vehicle, traits)]
    walls = [point for point, traits in kept.point_traits.items() if traits.wall]
    is_parted = np.isin(ends, low) | (np.isin(ends, walls) & ~kept.has("for_emergencies"))
    # Both directions of a segment share the new point, so that it can be driven up to and left again.
    stops, number = np.unique(
        np.column_stack([ends[is_parted], ends[::-1][is_parted]]), axis=0, return_inverse=True
    )
    ends[is_parted] = len(kept.lat) + number.ravel()
    notes = {
        "segments too low, narrow or weak for the vehicle, left out": int(too_small.sum()),
        "segments of seasonal roads, left out": int(out_of_season.sum()),
        "walls and points too small for the vehicle, where the road is parted": len(set(stops[:, 0])),
    }
    return replace(
        kept,
        lat=np.append(kept.lat, kept.lat[stops[:, 0]]),
        lon=np.append(kept.lon, kept.lon[stops[:, 0]]),
        tail=ends[0],
        head=ends[1],
        turns=kept.turns if settings.turn_restrictions else (),
        notes={**kept.notes, **notes},
    )


def _fits(vehicle: Vehicle, limits: Traits) -> bool:
    return (
        vehicle.height_m <= limits.height_m
        and vehicle.width_m <= limits.width_m
        and vehicle.weight_t <= limits.weight_t
    )
