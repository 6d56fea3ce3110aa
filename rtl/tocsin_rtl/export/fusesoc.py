"""A core file, by which FuseSoC finds an exported module."""

import json
from importlib.metadata import version

from tocsin_rtl.export.verilog import NOTICE


def core_file(module: str, verilog: str, header: str | None = None) -> str:
    """`verilog` and `header` are the names of files in the same folder."""
    files = [json.dumps(verilog)]  # JSON's quoting is also YAML's
    if header:
        files.append(f"{json.dumps(header)}: {{is_include_file: true}}")
    listed = "".join(f"\n      - {file}" for file in files)
    return f"""\
CAPI=2:
# {module}: {NOTICE}
name: tocsin:cores:{module.removeprefix("tocsin_")}:{version("tocsin")}
description: The module {module}, from the Tocsin alerting modem

filesets:
  rtl:
    file_type: verilogSource
    files:{listed}

targets:
  default:
    filesets: [rtl]
    toplevel: {module}
"""
