"""The wheel as a command: `python -I -c THIS_TEXT DECK [OPTION ...]`. It is never imported."""

import os
import sys

if __name__ == "__main__":
    from opm.simulators import BlackOilSimulator

    # run() ignores `args`, so the simulation is stepped through. The volumes are the same.
    simulator = BlackOilSimulator(sys.argv[1], args=sys.argv[2:])
    try:
        status = simulator.step_init()
        if status == 0 and "--enable-dry-run=true" not in sys.argv:
            before = None
            # After the deck's own EXIT, a step does nothing, and the run is never said to have finished.
            while not simulator.check_simulation_finished() and simulator.current_step() != before:
                before = simulator.current_step()
                simulator.step()
            status = simulator.step_cleanup()
    except Exception as error:
        print(f"Error: {error}", flush=True)
        status = 1
    # A simulator that failed to start crashes when it is torn down.
    if status:
        os._exit(1)
