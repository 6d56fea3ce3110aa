"""Results as one page of HTML that needs no other file."""

import base64
import io
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from html import escape

from tocsin.radio.measure.tools import Trace
from tocsin.testset.figures import USUAL_PPM, Reference, Result
from tocsin.text import printable

_STYLE = """
body { font: 10pt/1.35 system-ui, sans-serif; max-width: 180mm; margin: 1em auto; color: #000 }
h1 { font-size: 16pt; margin: 0 } h2 { font-size: 12pt; margin: 1em 0 .3em; break-after: avoid }
p { margin: .4em 0 } .notice { border: 1px solid; padding: .4em .6em }
table { border-collapse: collapse; width: 100%; break-inside: avoid }
th, td { text-align: left; vertical-align: top; padding: 1px 8px 1px 0 }
tr { border-bottom: 1px solid #ccc }
td:not(:last-child) { white-space: nowrap } .fail { color: #b00; font-weight: bold }
ul { columns: 2; list-style: none; padding: 0; margin: .4em 0; font-size: 9pt }
li { overflow-wrap: anywhere } img { width: 100%; margin-top: .5em; break-inside: avoid }
@page { margin: 14mm } @media print { section + section { break-before: page } }
"""
_UNLISTED = ("ok", "text", "symbols", "doubtful", "channel_select", "expansion", "check")


def _safe(value: object) -> str:
    return escape(printable(str(value)))


def _plots(traces: Sequence[Trace]) -> str:
    from matplotlib.figure import Figure  # slow to import

    figure = Figure(figsize=(7.2, 3.6), layout="constrained")
    places = figure.subplot_mosaic("aa;bc").values()
    for axes, trace in zip(places, traces, strict=True):
        axes.plot(trace.x, trace.y, linewidth=0.7, color="#124")
        axes.set_title(trace.title, fontsize=9, loc="left")
        axes.set_xlabel(trace.x_label, fontsize=8)
        axes.set_ylabel(trace.y_label, fontsize=8)
        axes.tick_params(labelsize=7)
        axes.grid(linewidth=0.3)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=170, metadata={"Software": None})
    titles = _safe("; ".join(trace.title for trace in traces))
    data = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{titles}" src="data:image/png;base64,{data}">'


def _fields(result: Result) -> Iterable[str]:
    for name, value in result.message.to_json().items():
        if isinstance(value, dict):
            value = ", ".join(f"{key} {item}" for key, item in value.items())
        if name not in _UNLISTED and value is not None and value is not False and value != "":
            said = "yes" if value is True else value
            yield f"<li>{_safe(name.replace('_', ' '))}: <b>{_safe(said)}</b></li>"


def _section(where: str, result: Result) -> str:
    def marked(text: str) -> str:
        return ' class="fail"' * text.startswith("FAIL")

    rows = "".join(
        f"<tr{marked(row[-1])}>{''.join(f'<td>{_safe(cell)}</td>' for cell in row)}</tr>"
        for row in result.rows()
    )
    conclusion = result.conclusion()
    return (
        f"<section><h2>{_safe(result.message.describe())}</h2><p>{_safe(where)}</p>"
        f"<p{marked(conclusion)}><b>{_safe(conclusion)}</b>, against {_safe(result.standard)}</p>"
        f"<table><tr><th>Figure</th><th>Value</th><th>Limit</th><th>Verdict</th></tr>{rows}</table>"
        f"<ul>{''.join(_fields(result))}</ul>{_plots(result.traces) if result.traces else ''}"
        "</section>"
    )


def page(results: Sequence[tuple[str, Result]], reference: Reference) -> str:
    """Each result comes with where and when it was heard."""
    clock = f"was not stated; times allow it {USUAL_PPM} ppm"
    if reference.ppm is not None:
        clock = f"was stated to be within {reference.ppm:g} ppm"
    if reference.dbm:
        clock += ", and its full scale to be {:g} ±{:g} dBm".format(*reference.dbm)
    sections = "".join(_section(*pair) for pair in results) or "<p>No message was heard.</p>"
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>Tocsin test report</title><style>{_STYLE}</style><h1>Tocsin test report</h1>"
        f"<p>Made {datetime.now(UTC):%Y-%m-%d %H:%M} UTC. The receiver's reference {clock}.</p>"
        '<p class="notice">This is no certificate. Tocsin is not approved or calibrated test'
        " equipment, and a figure that was not measured has not passed.</p>"
        f"{sections}</html>\n"
    )
