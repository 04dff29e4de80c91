"""Sea lanes and air routes between economic centres, as shares of the traffic in each cell."""

import functools
import itertools

import numpy as np
from geography import CELLS, LAT, LON, cell_of, economy, land_area, smoothed
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from echmerit.core.arrays import FloatArray, IntArray

HUBS = 120
ICE_FREE = (-60.0, 66.0)  # degrees north
CANALS = ((30.0, 32.4), (30.5, 32.4), (31.0, 32.4), (9.1, -79.7))  # Suez and Panama
COASTAL_SHARE = 0.2  # of the ships' emissions, near their ports


@functools.cache
def _points() -> FloatArray:
    """Return the cells' centres as unit vectors, (cell, 3)."""
    lat, lon = np.meshgrid(np.radians(LAT), np.radians(LON), indexing="ij")
    points = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)
    return points.reshape(-1, 3)


def _hubs(wealth: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return the richest cell of each of the richest 6-degree boxes, and the boxes' wealth."""

    def boxes(values: np.ndarray) -> np.ndarray:
        return values.reshape(30, 12, 60, 12).swapaxes(1, 2).reshape(-1, 144)

    sums = boxes(wealth).sum(axis=1)
    best = np.argsort(-sums, kind="stable")[:HUBS]
    return boxes(np.arange(wealth.size))[best, boxes(wealth)[best].argmax(axis=1)], sums[best]


def air_routes() -> FloatArray:
    """Join hubs by great circles. A pair burns the product of its wealth over root distance."""
    traffic, along = np.zeros(CELLS.shape), np.linspace(0.0, 1.0, 200)[:, None]
    for (a, first), (b, second) in itertools.combinations(zip(*_hubs(economy()), strict=True), 2):
        ends = _points()[[a, b]]
        angle = np.arccos(ends[0] @ ends[1])
        if angle < 1.9:  # 12,000 km
            x, y, z = (np.sin((1.0 - along) * angle) * ends[0] + np.sin(along * angle) * ends[1]).T
            cells = cell_of(np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x)))
            np.add.at(traffic, cells, first * second / np.sqrt(angle + 0.1))
    return smoothed(traffic / traffic.sum(), 1.0)


def _sea_graph() -> csr_array:
    """Return the distances from each navigable cell to its sixteen neighbours."""
    sea = (land_area() < 0.8 * CELLS.area) & ((ICE_FREE[0] < LAT) & (ICE_FREE[1] > LAT))[:, None]
    sea[cell_of(*np.array(CANALS).T)] = True
    number = np.arange(sea.size).reshape(sea.shape)
    moves = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (1, -2), (2, 1), (2, -1))
    origin = np.tile(number[sea], len(moves))
    to = np.concatenate([np.roll(number, move, (0, 1))[sea] for move in moves])
    origin, to = origin[sea.ravel()[to]], to[sea.ravel()[to]]
    length = np.linalg.norm(_points()[origin] - _points()[to], axis=1)
    return csr_array((length, (origin, to)), shape=(sea.size, sea.size))


def sea_lanes() -> FloatArray:
    """Join ports by the shortest sea routes. A port serves the land nearest to it."""
    graph, wealth = _sea_graph(), economy().ravel()
    labels = connected_components(graph, directed=False)[1]
    ocean = np.flatnonzero(labels == np.bincount(labels).argmax())
    shore = ocean[land_area().ravel()[ocean] > 0.0]
    nearest = shore[KDTree(_points()[shore]).query(_points()[wealth > 0.0])[1]]
    coastal = np.bincount(nearest, wealth[wealth > 0.0], len(wealth))
    ports, trade = _hubs(coastal)
    lanes = np.zeros(len(wealth))
    for n, port in enumerate(ports[:-1]):
        distance, previous = dijkstra(graph, False, port, return_predecessors=True)
        here = ports[n + 1 :]
        ships = trade[n] * trade[n + 1 :] / (distance[here] + 0.1)
        while len(here):
            np.add.at(lanes, here, ships * (distance[here] - distance[previous[here]]))
            going = previous[here] != port
            here, ships = previous[here][going], ships[going]
    both = (1.0 - COASTAL_SHARE) * lanes / lanes.sum() + COASTAL_SHARE * coastal / coastal.sum()
    traffic = smoothed(both.reshape(CELLS.shape), 1.5) * np.maximum(1 - land_area() / CELLS.area, 0)
    return traffic / traffic.sum()
