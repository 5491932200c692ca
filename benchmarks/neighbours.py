"""One user's cached study and cached value map, when idle and beside the slow work of others. All on real Flow."""

import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import psutil

from benchmarks.report import Figures, measure, sized
from tests.harness import slow_study
from tests.harness.service import OVER, Api, Service, until

SMALL_SEARCH = {"method": "spsa", "strategy": "simultaneous", "gradients": 2, "max_simulations": sized(20, 1)}
MAP_USERS = sized(3, 1)
WELLS = sized(100, 8)
SECONDS = sized(30, 1)

Times = dict[str, list[float]]


class Bystander:
    """A user whose study and value map are both stored already."""

    def __init__(self, user: Api) -> None:
        self._user, self._model = user, user.upload()
        self._map = f"/v1/studies/{self._study()['id']}/value-map"
        user.get(self._map).raise_for_status()

    def times(self, is_over: Callable[[], bool]) -> Times:
        """The seconds that each takes, by turns and at least once."""
        times: Times = {"study": [], "map": []}
        while not (times["study"] and is_over()):
            began = time.perf_counter()
            assert self._study()["simulations"]["run"] == 0
            times["study"].append(time.perf_counter() - began)
            for _ in range(5):
                began = time.perf_counter()
                self._user.get(self._map).raise_for_status()
                times["map"].append(time.perf_counter() - began)
                time.sleep(0.1)
        return times

    def _study(self) -> dict:
        study = self._user.submit(model=self._model, optimizer=SMALL_SEARCH, simulation={"verify": False})
        status = until(lambda: (now := self._user.status(study))["state"] in OVER and now, 600, every=0.02)
        assert status["state"] == "finished", status["error"]
        return status


def after(seconds: float) -> Callable[[], bool]:
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() > deadline


def keep_asking_for_maps(user: Api, study: str, enough: threading.Event) -> int:
    """Each is of another well, and so has to be drawn. Returns their number."""
    for count in range(1, WELLS + 1):
        user.get(
            f"/v1/studies/{study}/value-map", params={"well": f"N{count}"}, timeout=None
        ).raise_for_status()
        if enough.is_set():
            return count
    raise AssertionError("the maps ran out before the measurement ended")


def beside_slow_work() -> Figures:
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder), slots=2) as service:
        bystander, heavy, enough = Bystander(service.user()), service.user(), threading.Event()
        # These also leave the slow study's first runs in the cache, so that it comes straight to its gradients.
        users = [service.user() for _ in range(MAP_USERS)]
        studies = [user.finish(slow_study.submit(user, wells=WELLS, method="none"))["id"] for user in users]
        phases = {"idle": bystander.times(after(SECONDS))}

        def has_its_gradients() -> bool:
            status = heavy.status(slow)
            assert status["state"] not in OVER, status["error"]
            return bool(heavy.get("/v1/cluster").json()["queued"] > sized(50, 0))

        with ThreadPoolExecutor(MAP_USERS) as threads:
            maps = [
                threads.submit(keep_asking_for_maps, *each, enough)
                for each in zip(users, studies, strict=True)
            ]
            try:
                slow, began = slow_study.submit(heavy, wells=WELLS, gradients=sized(50, 5)), time.monotonic()
                phases["while its gradients are drawn"] = bystander.times(has_its_gradients)
                figures: Figures = {"s until its gradients are queued": time.monotonic() - began}
                phases["while Flow runs them"] = bystander.times(after(SECONDS))
                api = service.child("api")
                figures |= {"API GB": _gigabytes([api]), "its side processes GB": _gigabytes(api.children())}
                heavy.post(f"/v1/studies/{slow}/cancel")
            finally:
                enough.set()
        return figures | {"maps drawn": sum(each.result() for each in maps)} | _compared(phases)


def _gigabytes(processes: list[psutil.Process]) -> float:
    return sum(process.memory_info().rss for process in processes) / 1e9


def _compared(phases: dict[str, Times]) -> Figures:
    figures: Figures = {}
    for phase, times in phases.items():
        for what, seconds in times.items():
            figures[f"{what}, {phase}, median ms"] = 1000 * median(seconds)
            figures[f"{what}, {phase}, longest ms"] = 1000 * max(seconds)
            if phase != "idle":
                figures[f"{what}, {phase}, times idle"] = median(seconds) / median(phases["idle"][what])
    return figures


if __name__ == "__main__":
    measure("a cached study and map beside slow work", beside_slow_work)
