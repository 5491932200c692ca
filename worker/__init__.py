"""The orchestrator, the Celery app and its task."""
