import emulator

if emulator.ACTIVE:
    emulator.install()
