"""A VM around the scanning calls, for what the Python binding never does."""

import ctypes
import mmap
import runpy
from functools import cache

from cffi import FFI

from assurance import native
from stackproof_checker import RULES
from tests.assurance.cases.suite import PLATFORM

NONE = 0xFFFFFFFF
NOWHERE = 0xFFFF


@cache
def checker():
    ffi = FFI()
    ffi.cdef(runpy.run_path(str(native.ROOT / "python_bindings/build_ffi.py"))["interface"]())
    return ffi, ffi.dlopen(str(native.host_library()))


def before_a_guard(data):
    """A copy that ends where an unreadable page starts, so that reading too far is a crash."""
    size = -(-len(data) // mmap.PAGESIZE) * mmap.PAGESIZE
    memory = mmap.mmap(-1, size + mmap.PAGESIZE)
    guard = ctypes.addressof(ctypes.c_char.from_buffer(memory, size))
    assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(guard), mmap.PAGESIZE, 0) == 0
    memory[size - len(data) : size] = data
    return memoryview(memory)[size - len(data) : size]


class Vm:
    """It has the classes, of which None cannot be read. With a `rom` it uses no platform table."""

    def __init__(self, classes, rom=None, table=PLATFORM, work_bytes=1 << 16):
        self.ffi, self.lib = checker()
        self.kept = []
        self.classes, self.rom = classes, rom
        self.setup = self.ffi.new("stackproof_setup *")
        self.answer(self.setup, self.fetch)
        if rom is None:
            self.setup.platform, self.setup.platform_size = self.hold(table), len(table)
        else:
            self.setup.platform_callbacks = self.keep(
                self.ffi.new("stackproof_platform_callbacks *")
            )
            for method in (self.find, self.describe, self.supertype, self.member):
                self.answer(self.setup.platform_callbacks, method)
        self.result = self.ffi.new("stackproof_result *")
        work = self.keep(self.ffi.new("uint64_t[]", work_bytes // 8 + 1))
        self.checker = self.lib.stackproof_begin(self.setup, work, work_bytes, self.result)

    def keep(self, value):
        self.kept.append(value)
        return value

    def hold(self, data):
        return self.keep(self.ffi.from_buffer("uint8_t[]", before_a_guard(data)))

    def answer(self, structure, method):
        """Sets the callback that has the method's name."""
        name = method.__name__
        kind = self.ffi.typeof(getattr(structure, name))
        setattr(structure, name, self.keep(self.ffi.callback(kind, method)))

    def text(self, text):
        return self.ffi.buffer(text.bytes, text.length)[:].decode()

    def fetch(self, _user, number, _purpose, found):
        data = self.classes[number]
        if data is not None:
            found.bytes, found.size = self.hold(data), len(data)
        return data is not None

    def find(self, _user, name):
        return self.number(self.text(name))

    def number(self, name):
        return next((n for n, each in self.rom.items() if each.name == name), NONE)

    def describe(self, _user, number, name):
        text = self.rom[number].name.encode()
        name.bytes, name.length = self.hold(text), len(text)
        return self.rom[number].flags

    def supertype(self, _user, number, n):
        above = [self.rom[number].superclass, *self.rom[number].interfaces]
        return self.number(above[n]) if n < len(above) else NONE

    def member(self, _user, number, name, descriptor):
        declared = {(n, d): flags for n, d, flags in self.rom[number].members}
        return declared.get((self.text(name), self.text(descriptor)), NONE)

    def declare(self, *names):
        """A name of None lets the class name itself."""
        for name in names:
            given = self.ffi.NULL if name is None else self.hold(name.encode())
            self.lib.stackproof_declare(self.checker, given, len(name or ""))
        return self

    def check_class(self, number):
        return self.said(self.lib.stackproof_check_class(self.checker, number))

    def finish(self):
        return self.said(self.lib.stackproof_finish(self.checker))

    def check_with_index(self, index):
        """Uses the same classes and table, and not the scan."""
        held = {data: (self.hold(data), len(data)) for data in set(self.classes)}
        suite = self.ffi.new("stackproof_suite *")
        suite.classes = self.keep(
            self.ffi.new("stackproof_class[]", [held[c] for c in self.classes])
        )
        suite.class_count = len(self.classes)
        suite.platform, suite.platform_size = self.setup.platform, self.setup.platform_size
        suite.index = self.ffi.cast("uint32_t *", self.hold(bytes(index)))
        suite.index_words = len(bytes(index)) // 4
        work = self.ffi.new("uint64_t[]", 1 << 13)
        return self.said(self.lib.stackproof_check(suite, work, 1 << 16, self.result))

    def said(self, verdict):
        """The verdict, or the fault's rule and any offset."""
        fault = self.result.fault
        if verdict != self.lib.STACKPROOF_REJECTED:
            return "conditional" if verdict else "unproved" if self.result.unproved else "proved"
        return RULES[fault.rule] + ("" if fault.pc == NOWHERE else f" at {fault.pc}")
