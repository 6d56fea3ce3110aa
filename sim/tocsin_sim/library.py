"""The compiled station for a choice of cores, built on first use."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import amaranth

import tocsin_rtl
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.link.uart import BIT_CLOCKS
from tocsin_sim.cache import cached
from tocsin_sim.compiler import CXX_FLAGS, HARNESS, find_compiler, run
from tocsin_sim.pins import PackedStation

_HERE = Path(__file__).parent
_LOADING = threading.Lock()
# The modules that have work at nearly every clock. The speed benchmark sets these.
_BUSY = (
    *("top", "sequencer", "ram"),
    *("slicer", "latch", "clock", "tracker", "hunter", "filter"),
    *("demodulator", "mixer", "limiter", "trellis"),
)


@contextmanager
def _announced(cores: tuple[str, ...]) -> Iterator[None]:
    from rich.console import Console  # slow to import, and a warm start does not need it

    text = f"Compiling the virtual board for {', '.join(cores)}; this happens once"
    with Console(stderr=True).status(text):
        yield


def load(cores: tuple[str, ...], trace: bool = False) -> ctypes.CDLL:
    """The library, cached by its Python sources and then by the code that they generate."""
    with _LOADING:
        return _load(cores, trace)


@cache
def _load(cores: tuple[str, ...], trace: bool) -> ctypes.CDLL:
    def make(link: Path) -> None:
        with _announced(cores):
            link.hardlink_to(verilated(cores, trace) if trace else _native(cores))

    files = [*Path(tocsin_rtl.__file__).parent.rglob("*.py"), *_HERE.glob("*.*")]
    sources = [file.read_bytes() for file in sorted([*files, *_HERE.glob("native/*.py")])]
    return opened(cached("station.so", [*cores, str(trace), amaranth.__version__, *sources], make))


def _native(cores: tuple[str, ...]) -> Path:
    from tocsin_sim.native.model import translate

    source = translate(PackedStation(cores, registered=False), _BUSY) + HARNESS.read_text()
    flags = [*CXX_FLAGS, "-O2", "-shared", f"-DBIT_CLOCKS={BIT_CLOCKS}"]

    def make(library: Path) -> None:
        library.with_suffix(".cpp").write_text(source)
        run([*find_compiler(), *flags, library.with_suffix(".cpp"), "-o", library])

    return cached("board.so", [source, *flags], make)


def verilated(cores: tuple[str, ...], trace: bool = False) -> Path:
    """The same station from its Verilog. It is slower, and can be traced."""
    from amaranth.back import verilog

    from tocsin_sim.verilate import compile_library

    text = verilog.convert(PackedStation(cores, registered=True), name="top", emit_src=False)
    return compile_library(text, {"BIT_CLOCKS": BIT_CLOCKS, "CLOCK_HZ": CLOCK_HZ}, trace)


def opened(path: Path) -> ctypes.CDLL:
    """A compiled harness, with the types of its functions declared."""
    library = ctypes.CDLL(str(path))
    pointer, size = ctypes.c_void_p, ctypes.c_size_t
    library.board_new.argtypes, library.board_new.restype = [ctypes.c_char_p], pointer
    library.board_delete.argtypes = [pointer]
    library.board_trace_error.argtypes = [pointer, ctypes.c_bool]
    library.board_copy.argtypes = [pointer, pointer]
    library.board_write.argtypes = [pointer, ctypes.c_char_p, size]
    library.board_run.argtypes = [pointer, pointer, pointer, size, ctypes.c_char_p]
    library.board_run.restype = size
    return library
