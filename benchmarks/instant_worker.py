"""A real worker, with a stand-in that answers plans at once. Its argument is the number of slots."""

import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cli.services import as_role
from reservoir.calendar import month_ends
from reservoir.simulators import installed_simulators
from study.simulation import Order, Outcome, Volumes
from worker.bench import Bench, Product
from worker.node import run_worker


class InstantStandIn(Bench):
    @contextmanager
    def run(self, order: Order, is_unwanted: Callable[[], bool]) -> Iterator[Product]:
        if not order.wells:
            with super().run(order, is_unwanted) as product:
                yield product
            return
        chance = random.Random(order.key)
        days = tuple((edge - order.start).days for edge in month_ends(order.start, order.end))
        oil, gas, water, injected = (tuple(chance.random() for _ in days) for _ in range(4))
        volumes = Volumes(days=days, oil=oil, gas=gas, water=water, injected=injected)
        yield Product(Outcome(volumes=volumes), {})


if __name__ == "__main__":
    with as_role("worker") as settings:
        run_worker(settings, installed_simulators(settings), int(sys.argv[1]), InstantStandIn)
