"""Compile the kernels at installation, by using each once. Otherwise the first study waits some seconds for that."""

import numpy as np
from scipy.sparse import csc_array

from reservoir.reduced.field import LAST_POINT, Fluids, Network, State
from reservoir.reduced.mobility import Mobilities
from reservoir.reduced.pressure import PressureEquation
from reservoir.reduced.transport import Transport, WellFlows


def main() -> None:
    ones, regions = np.ones(2), np.zeros(2, np.int64)
    PressureEquation(csc_array(np.eye(2)), regions).solve(ones, regions, lambda at_rest, _: at_rest)
    network = Network(ones, ones, ones, ones, regions, regions, ones, np.array([[0, 0], [1, 1]]), ones)
    fluids = Fluids._make([np.ones((3, 2))] * 3 + [ones] * 5)
    transport = Transport(
        network, fluids, Mobilities(network, np.ones((1, 3, LAST_POINT + 1)), fluids), ones, 1
    )
    transport.segregated(transport.moved(State(ones, ones, ones), ones, ones, WellFlows(ones, ones, ones)))


if __name__ == "__main__":
    main()
