"""The words that every part shares: study, plan, model, simulation, status and errors."""
