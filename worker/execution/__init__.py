"""The worker: it claims jobs and runs their simulations."""
