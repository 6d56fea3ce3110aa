"""Finds a design's ports by name."""

from typing import Any

from tocsin_rtl.errors import TocsinError


def port(dut: Any, name: str) -> Any:
    if not hasattr(dut, name):
        raise TocsinError(f"{dut._name} has no port named {name}: check the top module's ports")
    return getattr(dut, name)
