"""Stand-in GPUs underneath the real CuPy. Call `install` before CuPy is imported.

The entries of CuPy's C interface to the CUDA runtime are replaced, so its memory pools, NVRTC
builds and argument packing all run. Kernels run on the emulator. Work queued on a stream is put
off until something waits for it, so a missing wait gives wrong results here too.
"""

import ctypes
import importlib
import itertools
import re
import sys
import threading
import time
from dataclasses import dataclass, field

import numpy as np

from gpusample._backends.cuda.arguments import (
    BATCH,
    POINTERS,
    SURVEY_BATCH,
    SURVEY_POINTERS,
    WORKSPACE,
)

from .emulation import build

_C_TYPES = {
    "PyObject *": ctypes.py_object,
    "int": ctypes.c_int,
    "unsigned int": ctypes.c_uint,
    "size_t": ctypes.c_size_t,
    "intptr_t": ctypes.c_ssize_t,
}
_DEFAULT_SHARED_LIMIT = 48 << 10
_ILLEGAL_ADDRESS = 700
_MAX_DYNAMIC_SHARED = 8  # CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES


@dataclass
class Gpu:
    multiprocessors: int = 2
    shared_limit: int = 99 << 10
    free_bytes: int = 1 << 30
    has_display: bool = False
    corrupts: str | None = None  # "edges" or "log_weights" of a sampler, or "values" of a survey
    capability: int = 86
    most_blocks: int = 1  # resident on a multiprocessor; the emulator is too slow for many
    delay: float = 0.0  # seconds that each launch takes, beyond its emulation
    can_pin: bool = True
    fault: int = 0  # CUDA's number for an error that has spoiled its context
    launches_before_fault: int = -1


@dataclass
class Launch:
    device: int
    stream: int
    kernel: str
    blocks: int
    lanes: int
    shared: int
    items: int
    workspace: int


@dataclass
class Machine:
    gpus: list
    launches: list = field(default_factory=list)
    violations: list = field(default_factory=list)  # what real hardware would have refused
    most_streams_busy: int = 0
    contexts: set = field(default_factory=set)  # the devices that have one
    streams: int = 0
    modules: int = 0
    pinned: dict = field(default_factory=dict)  # address: bytes
    most_pinned: int = 0
    sent_bytes: int = 0  # from a device to the host
    staged_bytes: int = 0  # copied to pageable memory, which the driver does through a buffer


class _Runtime:
    """Methods are named for the CuPy functions that they replace."""

    def __init__(self, machine, attributes):
        self.machine, self.attributes = machine, attributes
        self.local = threading.local()
        self.handles = itertools.count(1000)
        self.memory = {}  # address: (array, device or None if pinned)
        self.queues, self.events, self.owner = {0: []}, {}, {}
        self.modules, self.functions, self.shared_allowed = {}, {}, {}
        self.emulate = ctypes.PyDLL(str(build("library"))).emulate
        self.emulate.restype = ctypes.c_bool
        self.lock, self.busy_until = threading.RLock(), {}

    def _require(self, holds, rule):
        if not holds:
            self.machine.violations.append(rule)
        return holds

    def _home(self, address, size=1):
        for start, (array, device) in list(self.memory.items()):
            if start <= address and address + size <= start + array.size:
                return device
        return "pageable"

    def _new_handle(self):
        self._ensure_context()
        handle = next(self.handles)
        self.owner[handle] = self.getDevice()
        return handle

    def _is_here(self, handle):
        return handle == 0 or self.owner[handle] == self.getDevice()

    def _allocate(self, size, device):
        array = np.full(size + 512, 0xA5, np.uint8)
        array = array[-array.ctypes.data % 512 :][:size]
        self.memory[array.ctypes.data] = array, device
        return array.ctypes.data

    def _enqueue(self, stream, work):
        self._require(self._is_here(stream), "a stream of another device")
        self.queues[stream].append(work)
        busy = sum(map(bool, list(self.queues.values())))
        self.machine.most_streams_busy = max(self.machine.most_streams_busy, busy)

    def getDeviceCount(self):
        return len(self.machine.gpus)

    def getDevice(self):
        return getattr(self.local, "device", 0)

    def setDevice(self, device):
        self.local.device = device
        self._ensure_context()  # as since CUDA 12

    def driverGetVersion(self):
        return 13000

    def _ensure_context(self):
        self.machine.contexts.add(self.getDevice())

    def getDeviceProperties(self, device):
        return {"name": b"Stand-in"}

    def deviceGetAttribute(self, attribute, device):
        gpu = self.machine.gpus[device]
        return {
            "ComputeCapabilityMajor": gpu.capability // 10,
            "ComputeCapabilityMinor": gpu.capability % 10,
            "MaxSharedMemoryPerMultiprocessor": gpu.shared_limit + 1024,
            "MaxRegistersPerMultiprocessor": 1 << 16,
            "MaxBlocksPerMultiprocessor": gpu.most_blocks,
            "MultiProcessorCount": gpu.multiprocessors,
            "MaxSharedMemoryPerBlockOptin": gpu.shared_limit,
            "KernelExecTimeout": int(gpu.has_display),
        }.get(self.attributes.get(attribute), 0)

    def memGetInfo(self):
        self._ensure_context()
        return self.machine.gpus[self.getDevice()].free_bytes, 1 << 34

    def pointerGetMemoryType(self, address):
        return {"pageable": 0, None: 1}.get(self._home(address), 2)

    def malloc(self, size):
        self._ensure_context()
        return self._allocate(size, self.getDevice())

    def hostAlloc(self, size, flags):
        """CuPy's pinned pool has rounded the size up to a power of two by now."""
        self._pin(address := self._allocate(size, None), size)
        return address

    def _pin(self, address, size):
        self.machine.pinned[address] = size
        self.machine.most_pinned = max(self.machine.most_pinned, sum(self.machine.pinned.values()))

    def _pinned_part(self, address, size):
        ranges = list(self.machine.pinned.items())
        return sum(max(0, min(address + size, a + n) - max(address, a)) for a, n in ranges)

    def hostRegister(self, address, size, flags):
        if not self.machine.gpus[self.getDevice()].can_pin:
            raise sys.modules["cupy"].cuda.runtime.CUDARuntimeError(2)
        self._require(address % 4096 == size % 4096 == 0, "part of a page pinned")
        self._require(self._pinned_part(address, size) == 0, "memory pinned twice")
        self._pin(address, size)

    def hostUnregister(self, address):
        del self.machine.pinned[address]

    def free(self, address):
        self.deviceSynchronize()
        del self.memory[address]
        self.machine.pinned.pop(address, None)

    freeHost = free

    def memcpyAsync(self, target, source, size, kind, stream):
        homes = self._home(target, size), self._home(source, size)
        self._require(self.getDevice() in homes, "a copy outside this device's memory")
        self.machine.sent_bytes += size * (homes[0] != self.getDevice())
        if homes[0] == "pageable":
            pinned = self._pinned_part(target, size)
            self._require(pinned in (0, size), "a copy into memory that is only partly pinned")
            self.machine.staged_bytes += size - pinned
        data = ctypes.string_at(source, size) if homes[1] == "pageable" else source
        self._enqueue(stream, lambda: ctypes.memmove(target, data, size))

    def streamCreateWithFlags(self, flags):
        stream = self._new_handle()
        self.queues[stream] = []
        self.machine.streams += 1
        return stream

    def streamCreateWithPriority(self, flags, priority):
        return self.streamCreateWithFlags(flags)

    def streamSynchronize(self, stream):
        with self.lock:
            while self.queues[stream]:
                self.queues[stream].pop(0)()

    def streamQuery(self, stream):
        if fault := self.machine.gpus[self.getDevice()].fault:
            self.queues[stream].clear()
            return fault
        if time.monotonic() < self.busy_until.get(stream, 0):
            return 600  # cudaErrorNotReady
        self.streamSynchronize(stream)
        return 0

    streamDestroy = streamSynchronize

    def deviceSynchronize(self):
        for stream in list(self.queues):
            self.streamSynchronize(stream)

    def streamIsCapturing(self, stream):
        return 0

    def eventCreateWithFlags(self, flags):
        return self._new_handle()

    def eventRecord(self, event, stream):
        self.events[event] = stream
        self._enqueue(stream, lambda: self.events.pop(event, None))

    def eventQuery(self, event):
        return 600 if event in self.events else 0  # cudaErrorNotReady

    def eventDestroy(self, event):
        pass

    def moduleLoadData(self, image):
        module = self._new_handle()
        self.modules[module] = image
        self.machine.modules += 1
        return module

    def moduleUnload(self, module):
        pass

    def moduleGetFunction(self, module, name):
        self._require(name.encode() in self.modules[module], f"no kernel {name} in the module")
        self._require(self._is_here(module), "a module of another device")
        function = self._new_handle()
        self.functions[function] = name
        return function

    def funcSetAttribute(self, function, attribute, value):
        self._require(attribute == _MAX_DYNAMIC_SHARED, "an unknown function attribute")
        self._require(
            value <= self.machine.gpus[self.getDevice()].shared_limit, "too much opted in"
        )
        self.shared_allowed[function] = value

    def launchKernel(self, function, blocks, _y, _z, lanes, _ly, _lz, shared, stream, pointers, _):
        device, name = self.getDevice(), self.functions[function]
        gpu = self.machine.gpus[device]
        self.busy_until[stream] = time.monotonic() + gpu.delay
        gpu.fault = gpu.fault or _ILLEGAL_ADDRESS * (gpu.launches_before_fault == 0)
        gpu.launches_before_fault -= 1
        # As on a GPU, arguments are copied at once.
        addresses = (ctypes.c_void_p * 2).from_address(pointers)
        layout, names = (SURVEY_BATCH, SURVEY_POINTERS) if name == "survey" else (BATCH, POINTERS)
        batch, workspace = (
            np.frombuffer(bytearray(ctypes.string_at(address, dtype.itemsize)), dtype)
            for address, dtype in zip(addresses, (layout, WORKSPACE), strict=True)
        )
        regions = [(int(batch[pointer][0]), 1) for pointer in names]
        regions.append((int(workspace["memory"][0]), blocks * int(workspace["slice_bytes"][0])))
        items, size = int(workspace["items"][0]), regions[-1][1]
        self.machine.launches.append(
            Launch(device, stream, name, blocks, lanes, shared, items, size)
        )
        allowed = self.shared_allowed.get(function, _DEFAULT_SHARED_LIMIT)
        self._require(stream != 0, "a launch on the default stream")
        self._require(self._is_here(function), "a kernel of another device")
        self._require(shared <= allowed and lanes <= 256, "a block that is too large")

        def run():
            valid = all(self._home(*region) == device for region in regions if region[0])
            if not self._require(valid, "a pointer outside this device's memory"):
                return
            arguments = (ctypes.c_void_p * 2)(batch.ctypes.data, workspace.ctypes.data)
            sound = self.emulate(
                name.encode(), blocks, lanes, shared, arguments, next(self.handles)
            )
            self._require(sound, "a kernel fault")
            target = self.machine.gpus[device].corrupts
            if target and (target == "values") == (name == "survey") and batch[target][0]:
                ctypes.c_ubyte.from_address(int(batch[target][0]) + 4).value ^= 1

        self._enqueue(stream, run)


def _import_without_cupy(name):
    """cupy_backends does not import cupy, whose modules read the C interface as they load."""
    assert "cupy" not in sys.modules, "the stand-in must be installed before CuPy is imported"
    return importlib.import_module(f"cupy_backends.cuda.api.{name}")


def _replace(module, name, method):
    capsule, api = module.__pyx_capi__[name], ctypes.pythonapi
    api.PyCapsule_GetName.restype = ctypes.c_char_p
    signature = api.PyCapsule_GetName(ctypes.py_object(capsule)).decode()
    result, parameters = re.fullmatch(r"(.+?) ?\((.*)\)", signature).groups()
    parameters = parameters.partition("int __pyx_skip_dispatch")[0].removesuffix("void")
    types = [_C_TYPES[part.strip()] for part in parameters.split(",") if part.strip()]
    callback = ctypes.PYFUNCTYPE(_C_TYPES[result], *types)(method)
    api.Py_IncRef(ctypes.py_object(callback))  # CuPy frees memory while Python shuts down
    api.PyCapsule_SetPointer(ctypes.py_object(capsule), callback)
    setattr(module, name, method)


def install(gpus):
    runtime, driver = _import_without_cupy("runtime"), _import_without_cupy("driver")
    prefix = "cudaDevAttr"
    attributes = {
        v: k.removeprefix(prefix) for k, v in vars(runtime).items() if k.startswith(prefix)
    }
    attributes |= {75: "ComputeCapabilityMajor", 76: "ComputeCapabilityMinor"}
    machine = Machine(gpus)
    stand_in = _Runtime(machine, attributes)
    for module in (runtime, driver):
        for name in module.__pyx_capi__:
            if hasattr(stand_in, name):
                _replace(module, name, getattr(stand_in, name))
    return machine
