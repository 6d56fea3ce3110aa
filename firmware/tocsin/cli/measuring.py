"""The options and the work that both `measure` commands share."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from tocsin.cli import live, verbs
from tocsin.cli.decoding import Files
from tocsin.cli.output import Printer, complain
from tocsin.cli.values import Number
from tocsin.receiver import Heard, Receiver
from tocsin.testset import report
from tocsin.testset.figures import FAIL, PASS, Reference, Result
from tocsin_rtl.errors import TocsinError

Test = Callable[[Heard[Any]], Result]
_FAILED, _UNDECIDED = 1, 3


@dataclass(frozen=True, kw_only=True)
class _Tester(Printer):
    """Prints each message's result in its place, and keeps it."""

    new_test: Callable[[], Test]
    keeps_traces: bool
    tests: dict[str | None, Test] = field(default_factory=dict)
    results: list[tuple[str, Result]] = field(default_factory=list)

    def show_heard(self, heard: Heard[Any], prefix: str, **keys: Any) -> None:
        file = keys.get("file")
        result = self.tests.setdefault(file, self.new_test())(heard)
        where = f"{file}, at {heard.time:.2f} s" if file else f"Heard {keys['received']}"
        kept = result if self.keeps_traces else dataclasses.replace(result, traces=[])
        self.results.append((where, kept))
        super().show_heard(dataclasses.replace(heard, message=result), prefix, **keys)


@dataclass(frozen=True)
class Bench(verbs.Watch):
    files: tuple[str, ...] = ()
    reference_ppm: float | None = None
    reference_dbm: tuple[float, float] | None = None
    report: Path | None = None
    as_json: bool = False

    @property
    def reference(self) -> Reference:
        return Reference(self.reference_ppm, self.reference_dbm, self.offset, self.tune)

    def measure(
        self,
        new_receiver: Callable[[], Receiver[Any]],
        new_test: Callable[[], Test],
        keep_seconds: float,
        centres: Sequence[float] = (),
    ) -> None:
        """Exits with 0 only if there was a message, and every one passed."""
        self._check()
        tester = _Tester(self.as_json, new_test=new_test, keeps_traces=bool(self.report))
        try:
            if self.files:
                files = Files(
                    self.files, self.rate, self.iq, self.offset, None, None, self.samples, self.tune
                )
                files.decode(new_receiver, tester, centres=centres, keep_seconds=keep_seconds)
            else:
                self.listen(new_receiver(), tester, keep_seconds)
        except KeyboardInterrupt:
            if self.files:  # whereas it is the usual way to end a live test
                raise
        finally:
            if self.report and tester.results:
                self._write(self.report, report.page(tester.results, self.reference))
        verdicts = {result.verdict for _, result in tester.results}
        if not verdicts:
            raise TocsinError(
                f"nothing was measured{', so there is no report' * bool(self.report)}"
            )
        if unheard := [name for name in self.files if name not in tester.tests]:
            complain(f"nothing was measured in {', '.join(unheard)}")
        if unheard or verdicts != {PASS}:
            raise click.exceptions.Exit(_FAILED if unheard or FAIL in verdicts else _UNDECIDED)

    def _check(self) -> None:
        if self.port:
            raise TocsinError("a board gives no samples: use a file or --radio")
        if bool(self.files) == bool(self.radio):
            raise TocsinError("give either recordings or --radio")
        for name in ("count", "gain", "ppm") if self.files else ():
            if getattr(self, name) is not None:
                raise TocsinError(f"--{name} is for a live radio: leave it out, or give --radio")
        if self.reference_dbm and self.reference_dbm[1] < 0:
            raise TocsinError("--reference-dbm takes a power and then its accuracy, from 0 dB up")
        if self.report and self.report.suffix.lower() not in (".html", ".htm"):
            raise TocsinError(f"the report is a web page: end {self.report} in .html")
        if self.report and not self.report.parent.is_dir():
            raise TocsinError(f"cannot write {self.report}: there is no such folder")

    @staticmethod
    def _write(path: Path, page: str) -> None:
        partial = path.with_name(f".{path.name}.partial")
        try:
            partial.write_text(page, "utf-8", "backslashreplace")
            partial.replace(path)
        except OSError as error:
            raise TocsinError(f"cannot write {path}: {error.strerror}") from error


bench_options = verbs.bundled(
    "bench",
    Bench,
    click.argument("files", nargs=-1, metavar="[FILE]..."),
    click.option("--port", hidden=True),
    live.radio_option,
    *verbs.format_options,
    live.tune_option,
    *live.dongle_options,
    click.option("--count", type=click.IntRange(1), metavar="N", help="Stop after N messages."),
    click.option(
        "--reference-ppm",
        type=Number(0, 1000),
        metavar="PPM",
        help="The receiver's clock and tuning are known to be this good.",
    ),
    click.option("--report", type=verbs.FILE, metavar="FILE.html", help="Write a page to print."),
    verbs.json_option,
)
