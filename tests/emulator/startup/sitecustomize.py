import json
import os

import emulator

if emulator.ACTIVE:
    emulator.install()

if log := os.environ.get("GPUCODES_TEST_LOG"):
    from gpucodes.backends import choose
    from gpucodes.search import resources

    choose.CUDA_START_SECONDS = choose.LAUNCH_SECONDS = 0
    run_task = resources.run_task

    def logged(*arguments):
        outcome = run_task(*arguments)
        with open(log, "a") as file:
            print(json.dumps({"process": os.getpid(), "launches": sum(emulator.settings().launches)}), file=file)
        return outcome

    resources.run_task = logged
