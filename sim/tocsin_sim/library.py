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
from tocsin_sim.pins import PackedStation
from tocsin_sim.verilate import compile_library

_HERE = Path(__file__).parent
_LOADING = threading.Lock()


@contextmanager
def _announced(cores: tuple[str, ...]) -> Iterator[None]:
    from rich.console import Console  # slow to import, and a warm start does not need it

    text = f"Compiling the virtual board for {', '.join(cores)}; this happens once"
    with Console(stderr=True).status(text):
        yield


def load(cores: tuple[str, ...], trace: bool = False) -> ctypes.CDLL:
    """The library, cached by its Python sources and then by the Verilog that they generate."""
    with _LOADING:
        return _load(cores, trace)


@cache
def _load(cores: tuple[str, ...], trace: bool) -> ctypes.CDLL:
    def make(link: Path) -> None:
        from amaranth.back import verilog

        with _announced(cores):
            text = verilog.convert(PackedStation(cores), name="top", emit_src=False)
            defines = {"BIT_CLOCKS": BIT_CLOCKS, "CLOCK_HZ": CLOCK_HZ}
            link.hardlink_to(compile_library(text, _HERE / "harness.cpp", defines, trace))

    files = [*Path(tocsin_rtl.__file__).parent.rglob("*.py"), *_HERE.glob("*.*")]
    sources = [file.read_bytes() for file in sorted(files)]
    return opened(cached("station.so", [*cores, str(trace), amaranth.__version__, *sources], make))


def opened(path: Path) -> ctypes.CDLL:
    """A compiled harness, with the types of its functions declared."""
    library = ctypes.CDLL(str(path))
    pointer, size = ctypes.c_void_p, ctypes.c_size_t
    library.board_new.argtypes, library.board_new.restype = [ctypes.c_char_p], pointer
    library.board_delete.argtypes = [pointer]
    library.board_trace_error.argtypes = [pointer, ctypes.c_bool]
    library.board_copy.argtypes = [pointer, pointer, ctypes.c_char_p]
    library.board_write.argtypes = [pointer, ctypes.c_char_p, size]
    library.board_run.argtypes = [pointer, pointer, pointer, size, ctypes.c_char_p]
    library.board_run.restype = size
    return library
