"""The orchestrator: it runs the searches and queues their simulations."""
