"""The gateware for other tools: Verilog, headers, a table of registers and a FuseSoC core file."""

from tocsin_rtl.export.verilog import port_table, to_verilog

__all__ = ["port_table", "to_verilog"]
