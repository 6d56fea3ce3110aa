"""A register map as a Verilog header, a C header and a Markdown table. All use the same names."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from tocsin_rtl.export.register_map import Group, Section
from tocsin_rtl.export.verilog import NOTICE

_COLUMNS = 96


def _name(section: Section, group: Group, *rest: str) -> str:
    return "_".join(filter(None, ("TOCSIN", section.name, group.name, *rest)))


def _comment(text: str) -> Iterator[str]:
    return (f"// {line}" for line in textwrap.wrap(text.replace("`", ""), _COLUMNS))


def _macros(section: Section, group: Group, is_c: bool) -> Iterator[tuple[str, object, str]]:
    for constant in group.constants:
        yield _name(section, group, constant.name), constant.value, constant.meaning
    for field in group.fields:
        name = _name(section, group, field.name)
        if is_c:
            mask = (1 << field.width) - 1 << field.lsb
            yield f"{name}_MASK", f"0x{mask:X}{'ULL' if mask >> 32 else 'UL'}", field.meaning
        else:
            yield name, field.bits, field.meaning
        yield f"{name}_LSB", field.lsb, ""
        yield f"{name}_WIDTH", field.width, ""


def _header(module: str, sections: Sequence[Section], is_c: bool) -> str:
    mark, language = ("#", "H") if is_c else ("`", "VH")
    use = "(word & NAME_MASK) >> NAME_LSB" if is_c else "word[`NAME]"
    lines = [f"// {module}: {NOTICE}", f"// A field is {use}."]
    for section in sections:
        guard = f"TOCSIN_{section.name}_{language}"
        lines += ["", f"{mark}ifndef {guard}", f"{mark}define {guard}", *_comment(section.meaning)]
        for group in section.groups:
            lines += ["", *_comment(group.meaning)]
            macros = list(_macros(section, group, is_c))
            width = max(len(name) for name, _, _ in macros)
            for name, value, meaning in macros:
                remark = f"  // {meaning.replace('`', '')}" if meaning else ""
                lines.append(f"{mark}define {name:{width}} {value}{remark}")
        lines += ["", f"{mark}endif"]
    return "\n".join(lines) + "\n"


def verilog_header(module: str, sections: Sequence[Section]) -> str:
    return _header(module, sections, is_c=False)


def c_header(module: str, sections: Sequence[Section]) -> str:
    return _header(module, sections, is_c=True)


def _rows(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    body = [f"| `{name}` | {' | '.join(map(str, rest))} |" for name, *rest in rows]
    return ["", f"| {' | '.join(headings)} |", "|---" * len(headings) + "|", *body] if body else []


def table(module: str, sections: Sequence[Section], ports: Sequence[Sequence[str]]) -> str:
    """`ports` is a row of headings, and then one for each port."""
    lines = [f"<!-- {module}: {NOTICE} -->", f"# {module}", "", "## Ports"]
    lines += _rows([heading.title() for heading in ports[0]], ports[1:])
    for section in sections:
        lines += ["", f"## {section.name}", "", section.meaning]
        for group in section.groups:
            lines += ["", f"### `{_name(section, group)}_`"]
            lines += ["", group.meaning] if group.meaning else []
            fields = ((each.name, each.bits, each.meaning) for each in group.fields)
            constants = ((each.name, each.value, each.meaning) for each in group.constants)
            lines += _rows(("Field", "Bits", "Meaning"), fields)
            lines += _rows(("Name", "Value", "Meaning"), constants)
    return "\n".join(lines) + "\n"
