"""A policy: a freed unit fills an empty station, and a call that can wait spares a station's last unit."""

from typing import Annotated

import numpy as np

from goldenhour import About, Call, Offers, Stations, nearest

LastUnit = Annotated[float, About("Minutes added to a station's last unit", search=(0, 30))]
Crowding = Annotated[float, About("Minutes added for each unit already there", search=(0, 30))]


def choose_unit(call: Call, offers: Offers, last_unit_min: LastUnit = 3) -> int:
    in_time = offers.eta_min < call.time_limit_min - call.waited_min
    if not in_time.any():
        return nearest(call, offers)
    cost = offers.eta_min + last_unit_min * (offers.idle_at_base == 1)
    return np.where(in_time, cost, np.inf).argmin()


def choose_station(stations: Stations, crowding_min: Crowding = 15) -> int:
    return (stations.drive_min + crowding_min * stations.free_units).argmin()
