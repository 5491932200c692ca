"""The worker: it claims jobs and does them: simulations, and the choosing of plans."""
