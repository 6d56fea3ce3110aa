# amaranth: UnusedElaboratable=no
"""The clock enable's promises, on a stand-in core that shows all that reaches it."""

import random
from itertools import pairwise

import pytest
from amaranth import Module, ResetInserter
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from tocsin import TocsinError
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.enable import WAITING_WRITES, ClockEnabled, Strobe
from tocsin_rtl.link.bus import Bus


class Echo(wiring.Component):
    """Reports each byte of its queue."""

    run: In(1)
    bus: In(Bus)
    queue: In(stream.Signature(8))
    events: Out(stream.Signature(8))

    def elaborate(self, platform):
        m = Module()
        m.submodules.bytes = held = ResetInserter(~self.run)(fifo.SyncFIFO(width=8, depth=2))
        wiring.connect(m, wiring.flipped(self.queue), held.w_stream)
        wiring.connect(m, held.r_stream, wiring.flipped(self.events))
        return m


def simulate(design, bench, *others):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    for other in others:
        simulator.add_testbench(other, background=True)
    simulator.run()


def steps(bench, ratio):
    """What the core has in each of its steps, as (run, write or None, byte or None)."""
    design, seen = ClockEnabled(core := Echo()), []

    async def enable(ctx):
        while True:
            for _ in range(ratio - 1):
                await ctx.tick()
            ctx.set(design.ce, 1)
            ports = (core.run, core.bus.write, core.bus.data, core.queue.valid, core.queue.payload)
            *_, run, write, data, valid, byte = await ctx.tick().sample(*ports)
            seen.append((run, data if write else None, byte if valid else None))
            ctx.set(design.ce, 0)

    async def whole(ctx):
        await bench(ctx, design)

    simulate(design, whole, enable)
    return seen


async def write(ctx, design, values):
    """One a clock. Gives those that were taken."""
    taken = []
    for value in values:
        ctx.set(design.bus.data, value)
        ctx.set(design.bus.write, 1)
        taken += [value] * (await ctx.tick().sample(design.bus.ready))[-1]
    ctx.set(design.bus.write, 0)
    return taken


async def offer(ctx, design, values):
    for value in values:
        ctx.set(design.queue.payload, value)
        ctx.set(design.queue.valid, 1)
        await ctx.tick().until(design.queue.ready)
    ctx.set(design.queue.valid, 0)


@pytest.mark.parametrize("ratio", [1, 2, 7])
def test_neither_run_nor_the_queue_overtakes_a_burst_of_writes(ratio):
    async def bench(ctx, design):
        await write(ctx, design, range(20))
        ctx.set(design.run, 1)
        await offer(ctx, design, [100])
        await ctx.tick().repeat(3 * ratio)
        await write(ctx, design, range(20, 30))
        await offer(ctx, design, [101])
        await ctx.tick().repeat(3 * ratio)

    order = [(run, each) for run, *both in steps(bench, ratio) for each in both if each is not None]
    while_running = [100, *range(20, 30), 101]
    assert order == [(0, n) for n in range(20)] + [(1, n) for n in while_running]


def test_a_write_is_refused_only_when_hundreds_wait():
    taken = []

    async def bench(ctx, design):
        taken.extend(await write(ctx, design, [n % 251 for n in range(500)]))
        await ctx.tick().repeat(4 * (WAITING_WRITES + 2))

    assert [data for _, data, _ in steps(bench, 4) if data is not None] == taken
    assert taken[:WAITING_WRITES] == [n % 251 for n in range(WAITING_WRITES)] and len(taken) < 500


@pytest.mark.parametrize("phase", range(5))
def test_one_clock_of_run_low_restarts_the_core_and_drops_what_waited(phase):
    async def bench(ctx, design):
        ctx.set(design.run, 1)
        await offer(ctx, design, range(4))
        await ctx.tick().repeat(20 + phase)
        assert ctx.get(design.events.valid)
        ctx.set(design.run, 0)
        await ctx.tick()
        ctx.set(design.run, 1)
        for _ in range(40):
            assert not ctx.get(design.events.valid)
            await ctx.tick()

    assert "".join(str(run) for run, _, _ in steps(bench, 5)).strip("0").count("0") == 1


@pytest.mark.parametrize("eagerness", [1, 0.5, 0.05])
@pytest.mark.parametrize("ratio", [1, 3])
def test_each_byte_and_event_is_transferred_once_whatever_the_stalls(ratio, eagerness):
    rng, unsent, received = random.Random(1), list(range(40)), []

    async def bench(ctx, design):
        ctx.set(design.run, 1)
        queue, events, offering, waiting = design.queue, design.events, False, None
        for _ in range(2000):
            offering = bool(unsent) and (offering or rng.random() < 0.5)
            ctx.set(queue.valid, offering)
            ctx.set(queue.payload, unsent[0] if offering else 255)
            ctx.set(events.ready, ready := rng.random() < eagerness)
            *_, taken, valid, event = await ctx.tick().sample(
                queue.ready, events.valid, events.payload
            )
            assert waiting is None or (valid, event) == (1, waiting)
            waiting = event if valid and not ready else None
            received.extend([event] * (valid and ready))
            if offering and taken:
                offering = False
                del unsent[0]

    steps(bench, ratio)
    assert received == list(range(40))


@pytest.mark.parametrize(
    ("clock_hz", "clocks", "gaps"),
    [(12e6, 625, {156, 157}), (100_000, 125, {1, 2}), (CLOCK_HZ, 9, {1})],
)
def test_the_strobe_is_exact_and_even(clock_hz, clocks, gaps):
    strobe, pulses = Strobe(clock_hz), []

    async def bench(ctx):
        for clock in range(2 * clocks):
            await ctx.tick()
            pulses.extend([clock] * ctx.get(strobe.o))

    simulate(strobe, bench)
    assert len(pulses) * clock_hz == 2 * clocks * CLOCK_HZ
    assert {later - earlier for earlier, later in pairwise(pulses)} == gaps


def test_a_clock_that_is_too_slow_is_refused():
    with pytest.raises(TocsinError, match="give 76,800 or more"):
        Strobe(32_768)
