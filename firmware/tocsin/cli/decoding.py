"""The work of every `decode` command."""

import os
import queue
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import click

from tocsin import receiver as receiving
from tocsin.audio.recording import offsets_of, open_recording
from tocsin.cli.interrupts import CtrlC
from tocsin.cli.output import Printer, complain
from tocsin.radio import plot
from tocsin.radio.pipeline import Observer
from tocsin.radio.survey import Survey
from tocsin.receiver import Heard, M, Receiver
from tocsin.text import printable
from tocsin_rtl.errors import TocsinError

_LONG_SECONDS = 60
_STOPPING_SECONDS = 5
_MOST_HELD = 10_000  # messages of a file that is read ahead of its turn

Result = Heard[Any] | str | TocsinError  # a message, advice, or the failure that ends a file
_Held = queue.Queue[Result | BaseException | None]


@dataclass(frozen=True)
class Files:
    files: tuple[str, ...]
    rate: float | None = None
    iq: bool = False
    offset: Sequence[float] = ()
    trace: Path | None = None
    plot: Path | None = None
    samples: str | None = None
    tune: Sequence[float] = ()

    def decode(
        self,
        new_receiver: Callable[[], Receiver[M]],
        printer: Printer,
        raw: bool = False,
        centres: Sequence[float] = (),
        keep_seconds: float = 0,
    ) -> None:
        """Print each file's messages. A file that fails is reported, and the rest still read."""
        if (self.trace or self.plot) and len(self.files) > 1:
            raise TocsinError("--trace and --plot follow one recording: give one file")
        if self.plot:
            plot.check_name(self.plot)
        failed = False
        with CtrlC() as ctrl_c, _progress_bars() as progress, ExitStack() as stack:
            job = _Job(self, raw, centres, keep_seconds, ctrl_c, progress)
            results: Iterator[Iterator[Result]]
            results = (job.results(name, new_receiver()) for name in self.files)
            if len(self.files) > 1:
                results = stack.enter_context(closing(_read_ahead(results, job.stop)))
            for name, own in zip(self.files, results, strict=True):
                label = f"{name}  " if len(self.files) > 1 else ""
                for result in own:
                    if isinstance(result, Heard):
                        printer.show_heard(result, f"{label}{result.time:7.2f} s  ", file=name)
                    else:
                        complain(str(result))
                        failed |= isinstance(result, TocsinError)
                if ctrl_c.pressed:
                    break
        if failed:
            raise click.exceptions.Exit(1)


@dataclass(frozen=True)
class _Job:
    options: Files
    raw: bool
    centres: Sequence[float]
    keep_seconds: float
    ctrl_c: CtrlC
    progress: Callable[[Survey, ExitStack], list[Observer]]
    stop: threading.Event = field(default_factory=threading.Event)

    def results(self, name: str, receiver: Receiver[M]) -> Iterator[Result]:
        try:
            yield from self._results(name, receiver)
        except TocsinError as error:
            yield error

    def _results(self, name: str, receiver: Receiver[M]) -> Iterator[Result]:
        options = self.options
        with ExitStack() as stack:
            with self.ctrl_c.waiting():
                opened = open_recording(
                    name,
                    options.rate,
                    options.iq,
                    options.offset,
                    raw=self.raw,
                    samples=options.samples,
                )
                recording = stack.enter_context(opened)
            blocks = takewhile(
                lambda _: not self.stop.is_set(), self.ctrl_c.ended(recording.unmixed())
            )
            offsets = [*options.offset, *offsets_of(options.tune, recording)]
            recording = replace(recording, blocks=blocks, offset_hz=offsets, centres=self.centres)
            survey = Survey(recording)
            picture = plot.Picture(recording) if options.plot else None
            observers = [survey.observe, *self.progress(survey, stack)]
            observers += [picture.observe] if picture else []
            messages = receiving.decode(
                recording,
                receiver,
                options.trace,
                observers=observers,
                keep_seconds=self.keep_seconds,
            )
            for heard in stack.enter_context(closing(messages)):  # type: ignore[type-var]
                survey.wanted &= not heard.message.ok
                survey.damaged += not heard.message.ok
                if picture:
                    picture.add(heard)
                yield heard
        if survey.wanted and not self.ctrl_c.pressed:
            reason = survey.explanation(receiver.signals, receiver.core)
            yield f"no good message in {name}: {reason}"
        if picture and options.plot:
            picture.save(options.plot)


def _read_ahead(
    jobs: Iterator[Iterator[Result]], stop: threading.Event
) -> Generator[Iterator[Result], None, None]:
    """The same results in the same order, with a job at work on each core until `stop` is set."""

    def work(job: Iterator[Result], held: _Held) -> None:
        try:
            for result in job:
                held.put(result)
        except BaseException as error:
            held.put(error)
        held.put(None)

    def results(held: _Held) -> Iterator[Result]:
        while (result := held.get()) is not None:
            if not isinstance(result, Heard | str | TocsinError):
                raise result
            yield result

    started: deque[tuple[threading.Thread, _Held]] = deque()
    try:
        for job in jobs:
            held: _Held = queue.Queue(_MOST_HELD)
            started.append((threading.Thread(target=work, args=(job, held), daemon=True), held))
            started[-1][0].start()
            if len(started) > (os.cpu_count() or 1):  # one to spare, since files differ in length
                yield results(started[0][1])
                started.popleft()
        yield from (results(held) for _, held in started)
    finally:
        stop.set()
        for thread, _ in started:
            thread.join(_STOPPING_SECONDS)


@contextmanager
def _progress_bars() -> Iterator[Callable[[Survey, ExitStack], list[Observer]]]:
    """Gives what moves a bar along for each long recording, if someone is watching."""
    lock = threading.Lock()
    bars: list[Any] = []

    def observers(survey: Survey, own: ExitStack) -> list[Observer]:
        recording = survey.recording
        if not sys.stderr.isatty() or (recording.frames or 0) < _LONG_SECONDS * recording.rate:
            return []
        from rich.console import Console  # slow to import
        from rich.markup import escape
        from rich.progress import Progress

        with lock:
            if not bars:
                console = Console(stderr=True, soft_wrap=True)
                shown = Progress(
                    console=console, transient=True, redirect_stdout=sys.stdout.isatty()
                )
                bars.append(stack.enter_context(shown))
        [bar] = bars
        task = bar.add_task(escape(printable(Path(recording.name).name)), total=recording.frames)
        own.callback(bar.remove_task, task)
        return [lambda play: bar.update(task, completed=survey.frames)]

    with ExitStack() as stack:
        yield observers
