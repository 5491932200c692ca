"""The `infillopt` command in a fork of a process that has loaded this module, and with it all that a command uses."""

import gc
import os
import sys
from importlib import import_module

from cli.main import main

LOADED_ONCE = [
    *("cli.client", "cli.printing.progress", "cli.processes.services", "cli.work.check"),
    *("api.app", "worker.execution.node", "worker.orchestration.orchestrator"),
    # The roles load these when they first need them.
    *(
        "reservoir.reduced.model",
        "alembic.command",
        "uvicorn",
        "httpcore",
        "sqlalchemy.dialects.postgresql.psycopg",
    ),
    *("celery.apps.worker", "celery.concurrency.prefork", "celery.worker.consumer", "kombu.transport.redis"),
]

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as a role sets it before it loads NumPy
for _name in LOADED_ONCE:
    import_module(_name)
gc.freeze()


def run(arguments, environment, stdout, stderr):
    os.setsid()
    os.environ.clear()
    os.environ.update(environment)
    for path, stream in ((stdout, sys.stdout), (stderr, sys.stderr)):
        with path.open("ab") as file:
            os.dup2(file.fileno(), stream.fileno())
    sys.argv = ["infillopt", *arguments]
    main()
