"""What one more unit of each volume adds to a run's NPV. The adjoint starts from these."""

from datetime import date

import numpy as np

from reservoir.economics.cash_flow import CashFlowModel, Expenses
from reservoir.equations.arrays import Floats
from reservoir.planning.actions.possible_action import Payment
from study.jobs.simulation import Outcome, Pricing
from study.terms.units import UnitSystem


def prices_of_run(pricing: Pricing, units: UnitSystem, start: date, outcome: Outcome) -> Floats:
    model = CashFlowModel(pricing.economics, units, start, outcome.volumes.days)
    expenses = []
    for name, dated in pricing.payments.items():
        is_well = name in pricing.new_wells
        payments = [Payment(day, amount, "drilling" if is_well else "workovers") for day, amount in dated]
        expenses.append(Expenses.of(name, payments, start, outcome))
    return np.asarray(model.volume_prices * model.of_run(outcome, expenses).is_run)
