from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scheduling.emulation.apps.base import Request, Result

FIRST_READINGS = 10  # fewer say too little about how smooth the air is
LENGTHS = (0.1, 0.15, 0.2, 0.3, 0.45, 0.7)  # of the kernel, as parts of the area's width
NOISE = 0.05  # of the readings' variance


class AirQuality:
    """Each place once, but none whose reading a Gaussian process can already predict.

    A place is dropped when its standard deviation is below `tolerance` times that of the readings.
    """

    def __init__(self, requests: Sequence[Request], tolerance: float = 0.3) -> None:
        self.requests, self.tolerance = requests, tolerance
        self.numbers = {request.key: number for number, request in enumerate(requests)}
        self.readings: dict[int, float] = {}
        self.settled: set[int] = set()
        points = np.array([request.at for request in requests], dtype=float)
        self.points = points / np.maximum(np.ptp(points, axis=0), 1e-12)

    def interest_map(self, now_s: float, results: Sequence[Result]) -> Sequence[Request]:
        for result in results:
            if result.key in self.numbers:
                self.settled.add(self.numbers[result.key])
                if "pm25" in result.values:
                    self.readings[self.numbers[result.key]] = result.values["pm25"]
        if results and len(self.readings) >= FIRST_READINGS:
            self.settled.update(np.flatnonzero(self._deviations() < self.tolerance).tolist())
        return [each for number, each in enumerate(self.requests) if number not in self.settled]

    def _deviations(self) -> NDArray[Any]:
        """For every place, under the kernel length that explains the readings best."""
        known, values = list(self.readings), np.array(list(self.readings.values()))
        values = (values - values.mean()) / (values.std() or 1.0)
        squared = ((self.points[:, None] - self.points[known]) ** 2).sum(axis=2)
        fits = []
        for length in LENGTHS:
            cross = np.exp(-squared / (2 * length**2))
            covariance = cross[known] + NOISE * np.eye(len(known))
            misfit = values @ np.linalg.solve(covariance, values) + np.linalg.slogdet(covariance)[1]
            explained = (cross * np.linalg.solve(covariance, cross.T).T).sum(axis=1)
            fits.append((misfit, np.sqrt(np.maximum(1 - explained, 0))))
        return np.asarray(min(fits, key=lambda fit: fit[0])[1])
