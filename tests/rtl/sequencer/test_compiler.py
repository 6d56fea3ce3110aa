"""Microcode is valid Python, so Python itself is the reference for what the sequencer computes."""

import random

import pytest
from amaranth import Signal
from amaranth.lib import stream
from amaranth.sim import Simulator

from tocsin_rtl.link.protocol import Address
from tocsin_rtl.sequencer import compiler
from tocsin_rtl.sequencer.assembly import MicrocodeError
from tocsin_rtl.sequencer.compiler import compile_programs
from tocsin_rtl.sequencer.isa import WORD
from tocsin_rtl.sequencer.machine import Sequencer
from tocsin_rtl.sequencer.microcode import SETTINGS, Array, Routines, Table, put, take

BIG = 0x1234


class Harness(Routines):
    total: int

    def __init__(self):
        self.i = stream.Signature(WORD).create()
        self.o = stream.Signature(WORD).create()
        self.cells = Array(8)
        self.squares = Table(n * n - 5 for n in range(8))

    def run(self):
        while True:
            put(self.o, self.compute(take(self.i), take(self.i)))

    def bump(self, amount, times=2):
        self.total += amount * times
        return self.total


class Arithmetic(Harness):
    def compute(self, a, b):
        mixed = (a - (b ^ BIG)) + (a * b >> 3) - (-a << 2) + (~b & 0x70 | a & 5)
        return mixed - abs(a - b) + min(a, b + 1) - max(a + b, 7) + (3 - (a + b))


class Conditions(Harness):
    def compute(self, a, b):
        flags = (a > b) + 2 * (a <= b + 3) + 4 * (a == b or b < -20) + 8 * (not (a >= 0 and b != 4))
        if a & 7 in (0, 2, 5) and b & 3 not in (1, 3):
            flags += 16
        elif -10 < a <= 30:
            flags += 32 if b > 0 else 64
        else:
            return -flags
        return flags


class Loops(Harness):
    def compute(self, a, b):
        for n in range(len(self.cells)):
            self.cells[n] = self.squares[7 - n] + a
        for n in range(6, -1, -2):
            self.cells[n + 1] -= self.cells[n] * self.squares[b & 7]
        count = result = 0
        for place in (1, 6, 3, 2):
            if place & 1 and a > 20:
                continue
            if b > 10 * place:
                break
            result += self.cells[place + 1] * place
        for n in range(a & 3, b & 7):
            if n == 4:
                continue
            result += self.cells[n] - self.cells[n - 1 & 7]
        while b > 0:
            b -= 9
            count += 1
            if count > 3:
                break
        return result + count + self.cells[3]


class Calls(Harness):
    def compute(self, a, b):
        self.total >>= 2
        first = self.total - self.bump(a)
        second = self.bump(self.bump(b, times=1) >> 4, self.bump(1, -1) & 3)
        return first + second + (self.bump(1) > self.total - 1) + min(self.total, self.bump(-b))


def simulate(program, inputs, count, settings=(), image=None):
    """The first `count` outputs, with both streams stalling and settings written at random."""
    machine = Sequencer(image or compile_programs(Signal(), {0: program}))
    rng, outputs = random.Random(1), []

    async def feed(ctx):
        for value in inputs:
            await ctx.tick().repeat(rng.randint(1, 20))
            ctx.set(program.i.payload, value)
            ctx.set(program.i.valid, 1)
            await ctx.tick().until(program.i.ready)
            ctx.set(program.i.valid, 0)

    async def disturb(ctx):
        while True:
            offset, value = rng.choice(list(enumerate(settings)) or [(0, 0)])
            ctx.set(machine.bus.address, Address.SETTINGS + offset)
            ctx.set(machine.bus.data, value)
            ctx.set(machine.bus.write, rng.random() < 0.3)
            await ctx.tick()

    async def collect(ctx):
        for _ in range(count * 1000):
            ready = rng.random() < 0.5
            ctx.set(program.o.ready, ready)
            *_, valid, payload = await ctx.tick().sample(program.o.valid, program.o.payload)
            if valid and ready:
                outputs.append(payload)
            if len(outputs) == count:
                return

    simulator = Simulator(machine)
    simulator.add_clock(1e-6)
    simulator.add_testbench(feed, background=True)
    simulator.add_testbench(disturb, background=True)
    simulator.add_testbench(collect)
    simulator.run()
    return outputs


@pytest.mark.parametrize("kind", [Arithmetic, Conditions, Loops, Calls])
def test_sequencer_agrees_with_python(kind):
    rng = random.Random(2)
    pairs = [(0, 0), (4, 4), *((rng.randint(-60, 60), rng.randint(-60, 60)) for _ in range(40))]
    reference = kind()
    reference.total, reference.cells, reference.squares = 0, [0] * 8, reference.squares.values
    expected = [reference.compute(*pair) for pair in pairs]
    assert simulate(kind(), [value for pair in pairs for value in pair], len(pairs)) == expected


def test_settings_reach_the_microcode():
    class Settings(Harness):
        def compute(self, a, b):
            return SETTINGS[a] - SETTINGS[1]

    assert simulate(Settings(), [0, 0] * 4, 4, settings=[200, 3])[-1] == 197


class Recursive(Harness):
    def compute(self, a, b):
        return self.compute(b, a)


class Divides(Harness):
    def compute(self, a, b):
        return a // b


class WritesTable(Harness):
    def compute(self, a, b):
        self.squares[a] = b


class TooWide(Harness):
    def compute(self, a, b):
        return a + 70000


@pytest.mark.parametrize(
    ("kind", "cause"),
    [(Recursive, "itself"), (Divides, "compute"), (WritesTable, "set"), (TooWide, "16 bits")],
)
def test_what_the_sequencer_cannot_do_is_refused(kind, cause):
    with pytest.raises(MicrocodeError, match=cause):
        compile_programs(Signal(), {0: kind()})


@pytest.mark.parametrize("mode", range(3))
def test_programs_that_outgrow_a_bank_get_another(mode, monkeypatch):
    kinds, chosen = [Arithmetic, Conditions, Loops], Signal(2, init=mode)
    alone = [len(compile_programs(chosen, {0: kind()}).banks[0].words) for kind in kinds]
    monkeypatch.setattr(compiler, "BANK_WORDS", max(alone))
    programs = {key: kind() for key, kind in enumerate(kinds)}
    image = compile_programs(chosen, programs)
    assert len(image.banks) > 1
    assert simulate(programs[mode], [5, 9], 1, image=image) == simulate(kinds[mode](), [5, 9], 1)

    monkeypatch.setattr(compiler, "BANK_WORDS", max(alone) - 1)
    with pytest.raises(MicrocodeError, match=f"needs {max(alone)} words"):
        compile_programs(chosen, programs)
