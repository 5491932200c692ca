"""`python -m cli`: the same as the `infillopt` command."""

from cli.main import main

main()
