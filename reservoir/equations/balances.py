"""The mass balance of each component in each node over one implicit time step, without the wells."""

from typing import NamedTuple

import numpy as np

from reservoir.equations.arrays import GAS, WATER, Floats, Phases
from reservoir.equations.compiled import compiled
from reservoir.equations.network import Network
from reservoir.equations.properties import AMOUNT, CARRIED, MOBILITY, PHASE_PRESSURE, WEIGHT


class Balances(NamedTuple):
    """What each node holds at the step's end, plus what has flowed out of it. The blocks are its derivatives."""

    amounts: Floats
    """By [node, component]."""
    diagonal: Floats
    """By [node, component, unknown]."""
    upper: Floats
    """By [face, component, unknown]: of the first node's balance, by the second node's unknowns."""
    lower: Floats
    moved: float
    """All that has passed through the faces."""


@compiled
def balances_of(properties: Floats, network: Network, duration: float, phases: Phases) -> Balances:
    """Each phase flows down its own potential, with the mobility of the node that it comes from."""
    count, nodes, faces = len(phases), len(properties), len(network.threshold)
    amounts, diagonal, moved = np.empty((nodes, count)), np.empty((nodes, count, count)), 0.0
    upper, lower = np.zeros((faces, count, count)), np.zeros((faces, count, count))
    for node in range(nodes):
        for component in range(count):
            amounts[node, component] = properties[node, 0, AMOUNT, component]
            for unknown in range(count):
                diagonal[node, component, unknown] = properties[node, 1 + unknown, AMOUNT, component]

    for face in range(faces):
        one, other = np.uint32(network.faces[0, face]), np.uint32(network.faces[1, face])
        half_rise = (network.depth[one] - network.depth[other]) / 2
        ease, threshold = duration * network.transmissibility[face], network.threshold[face]
        for phase in range(count):
            drop = properties[one, 0, PHASE_PRESSURE, phase] - properties[other, 0, PHASE_PRESSURE, phase]
            drop -= half_rise * (properties[one, 0, WEIGHT, phase] + properties[other, 0, WEIGHT, phase])
            if abs(drop) < threshold:
                continue
            drop -= np.sign(drop) * threshold
            from_one = drop > 0 and other < nodes - network.aquifers
            source = one if from_one else other
            conductance = ease * properties[source, 0, MOBILITY, phase]
            flux, carried = conductance * drop, properties[source, 0, CARRIED, phase]
            moved += abs(flux)
            amounts[one, phase] += flux
            amounts[other, phase] -= flux
            carries = count == 3 and phase != WATER
            if carries:
                amounts[one, GAS - phase] += flux * carried
                amounts[other, GAS - phase] -= flux * carried
            for unknown in range(count):
                slot = 1 + unknown
                by_one = (
                    properties[one, slot, PHASE_PRESSURE, phase]
                    - half_rise * properties[one, slot, WEIGHT, phase]
                )
                by_other = (
                    -properties[other, slot, PHASE_PRESSURE, phase]
                    - half_rise * properties[other, slot, WEIGHT, phase]
                )
                upstream = ease * drop * properties[source, slot, MOBILITY, phase]
                by_one = conductance * by_one + upstream * from_one
                by_other = conductance * by_other + upstream * (not from_one)
                lower[face, phase, unknown] -= by_one
                upper[face, phase, unknown] += by_other
                if carries:
                    upstream = flux * properties[source, slot, CARRIED, phase]
                    lower[face, GAS - phase, unknown] -= by_one * carried + upstream * from_one
                    upper[face, GAS - phase, unknown] += by_other * carried + upstream * (not from_one)
        for component in range(count):
            for unknown in range(count):
                diagonal[one, component, unknown] -= lower[face, component, unknown]
                diagonal[other, component, unknown] -= upper[face, component, unknown]
    return Balances(amounts, diagonal, upper, lower, moved)
