"""The `infillopt` command. Each command imports what it needs when it runs, so that --help is quick."""

import atexit
import gc
import signal
import sys

import typer

from cli.commands import local, remote, roles, sharing, upkeep, users
from infillopt.errors import InputError, ServiceError
from study.errors import SetupError

app = typer.Typer(
    help="Find how to redevelop a mature waterflood: new wells, workovers, dates and rates.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for group in (local, remote, sharing, roles, upkeep):
    app.add_typer(group.commands)
app.add_typer(sharing.model_commands, name="model")
app.add_typer(users.commands, name="user")


def main() -> None:
    """Exit status: 0 done, 1 the study or the machine failed, 2 bad input, 130 interrupted."""
    # Unwind as for Ctrl-C, so that whatever was started is stopped in good order.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    atexit.register(gc.freeze)  # or Python searches every library for garbage, just before it ends
    try:
        app(prog_name="infillopt")
    except (InputError, ServiceError, SetupError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except ModuleNotFoundError as error:
        if sys.platform == "linux":
            raise
        cause = "simulations run only on Linux; send the study to a service with `infillopt submit`"
        sys.exit(f"error: there is no {error.name} here, and {cause}")
