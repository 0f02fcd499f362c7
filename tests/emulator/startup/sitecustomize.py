import json
import os
import sys

import emulator

if emulator.ACTIVE:
    emulator.install()

if log := os.environ.get("GPUCODES_TEST_LOG"):
    from gpucodes.backends import choose
    from gpucodes.distance.planning import watch
    from gpucodes.workers import resources

    choose.CUDA_START_SECONDS = choose.LAUNCH_SECONDS = resources.HEAVY_SECONDS = resources._SETTLED_SECONDS = 0
    watch.REVIEW_SECONDS = 0.002
    run_task = resources.run_task

    def logged(*arguments):
        try:
            return run_task(*arguments)
        finally:
            handed_over = isinstance(sys.exception(), resources.TooHeavy)
            entry = {"process": os.getpid(), "launches": sum(emulator.settings().launches), "handed over": handed_over}
            with open(log, "a") as file:
                print(json.dumps(entry), file=file)

    resources.run_task = logged
