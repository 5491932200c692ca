"""A study's search, as the orchestrator and the workers both rebuild it from Postgres."""
