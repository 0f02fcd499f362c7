"""An emulated CUDA device under the real CuPy: see docs/gpu.md.

A process gets it by starting with `environment()`, which puts sitecustomize.py on its path.
"""

import ctypes
import fcntl
import hashlib
import json
import os
import subprocess
from pathlib import Path

HERE = Path(__file__).parent
KERNELS = HERE.parent.parent / "kernels"
CACHE = HERE.parent.parent / "build" / "tests"
ACTIVE = "GPUCODES_EMULATOR" in os.environ


class Settings(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int64) for name in ("devices", "memory", "fail_in", "lose_in", "skip_in", "corrupt", "lost")),
        ("launches", ctypes.c_int64 * 2),
        *((name, ctypes.c_int64) for name in ("uploaded", "refused", "busy", "idle", "looped")),
        *((name, ctypes.c_int64) for name in ("capability", "other_layout")),
    )


def build(name, *command):
    """Run a compiler once for each state of the sources, whichever test process comes first."""
    sources = sorted([*KERNELS.glob("*/*"), *HERE.glob("*.h"), *HERE.glob("*.cpp")])
    digest = hashlib.sha256(repr(command).encode() + b"".join(path.read_bytes() for path in sources))
    output = CACHE / digest.hexdigest()[:16] / name
    output.parent.mkdir(parents=True, exist_ok=True)
    with open(output.parent / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not output.exists():
            subprocess.run([*command, "-std=c++17", f"-I{KERNELS}", "-pthread", "-o", output], check=True)
    return output


class Counts(ctypes.Structure):
    _fields_ = tuple(
        (name, ctypes.c_int64) for name in ("counting", "warp_instructions", "warp_popcounts", "lane_instructions")
    )


def translation():
    """A file with the C++ for the kernels' PTX."""
    from gpucodes.backends.cuda import kernels as cuda_kernels

    from emulator import ptx

    digest = hashlib.sha256((cuda_kernels.source() + (HERE / "ptx.py").read_text()).encode()).hexdigest()
    path = CACHE / f"ptx-{digest[:16]}.inc"
    CACHE.mkdir(parents=True, exist_ok=True)
    with open(path.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            path.write_text(ptx.translated(ptx.emitted(cuda_kernels.source(), cuda_kernels.OPTIONS)))
    return path


def environment(*, ptx=False, **settings):
    """With `ptx`, the device runs the code that NVRTC emits, and otherwise the source as g++ builds it."""
    flags = "-O1", "-march=native", "-shared", "-fPIC", "-Wl,-soname,libcuda.so.1", "-Wl,-Bsymbolic"
    if ptx:
        flags += "-fno-strict-aliasing", f'-DTRANSLATED="{translation()}"'
    library = build("libcuda.so.1", "g++", *flags, HERE / "driver.cpp")
    return os.environ | {
        "GPUCODES_EMULATOR": json.dumps({"devices": 2, "capability": 86} | settings),
        "LD_LIBRARY_PATH": str(library.parent),
        "PYTHONPATH": os.pathsep.join([str(HERE / "startup"), str(HERE.parent)]),
        "CUPY_CACHE_DIR": str(CACHE / "cupy"),
    }


def settings():
    return Settings.in_dll(ctypes.CDLL("libcuda.so.1"), "settings")


def counts():
    return Counts.in_dll(ctypes.CDLL("libcuda.so.1"), "counts")


def pretend_to_be_fast():
    """From now on, the devices have rates for which `auto` prefers them to any CPU."""
    from gpucodes.backends.cuda import backend

    for device in backend.open_cuda().devices:
        rates = backend._admitted[device.number].rates
        backend._admitted[device.number] = backend.DeviceGroup([device], [rates.shared_by(10**5)])


def properties(number):
    """Each build, and each fault that lasts, has a name of its own, so that none gets another's cached rates."""
    values, build = settings(), Path(os.environ["LD_LIBRARY_PATH"]).name[:6]
    name = f"emulated device {build}, sm_{values.capability}" + " with another layout" * values.other_layout
    place = {"uuid": b"emulated %d" % number, "pciDomainID": 0, "pciBusID": number}
    major, minor = divmod(values.capability, 10)
    return {"name": name.encode(), "multiProcessorCount": 1, "major": major, "minor": minor, **place}


def install():
    """Point CuPy's runtime calls at the emulator. This has to come before `import cupy`."""
    from cupy_backends.cuda.api import runtime

    library, api = ctypes.PyDLL("libcuda.so.1"), ctypes.pythonapi
    api.PyCapsule_GetName.restype, api.PyCapsule_GetPointer.restype = ctypes.c_char_p, ctypes.c_void_p
    capsules = {name: ctypes.py_object(capsule) for name, capsule in runtime.__pyx_capi__.items()}
    for name, capsule in capsules.items():
        if hasattr(library, f"emulated_{name}"):
            api.PyCapsule_SetPointer(capsule, getattr(library, f"emulated_{name}"))
    check_status = api.PyCapsule_GetPointer(capsules["check_status"], api.PyCapsule_GetName(capsules["check_status"]))
    library.set_python(ctypes.py_object(None), ctypes.c_void_p(check_status))
    # Calls from Python do not go through the capsules.
    runtime.getDevice, runtime.getDeviceCount = library.emulated_getDevice, library.emulated_getDeviceCount
    runtime.deviceGetAttribute = library.emulated_deviceGetAttribute
    runtime.getDeviceProperties = properties
    for name, value in json.loads(os.environ["GPUCODES_EMULATOR"]).items():
        setattr(settings(), name, value)
