"""The C++ translation against two other simulators: Amaranth's and Verilator."""

import ctypes
import operator
import random

import numpy as np
import pytest
from amaranth import Array, Cat, ClockDomain, Const, Module, Mux, ResetInserter, Shape, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from tests.support.traffic import TRAFFIC
from tocsin import TocsinError
from tocsin.link.driver import Driver
from tocsin.pocsag import receiver as pocsag
from tocsin.trials import selftest
from tocsin_rtl.link.protocol import CORES
from tocsin_sim import library
from tocsin_sim.board import VirtualBoard
from tocsin_sim.compiler import CXX_FLAGS, find_compiler, run
from tocsin_sim.native.model import translate
from tocsin_sim.pins import pack, pack_audio

BINARY = [
    getattr(operator, name)
    for name in ["add", "sub", "mul", "and_", "or_", "xor", "eq", "ne", "lt", "le", "gt", "ge"]
]
RUNNER = """
extern "C" void run(const uint64_t *i, uint64_t *o, int clocks) {
    Model model;
    for (int n = 0; n < clocks; n++) {
        model.i = i[n];
        model.clock();
        o[n] = model.o;
    }
}
"""


class Tangle(wiring.Component):
    """Modules of random logic, each of which reads all that came before it."""

    i: In(16)
    o: Out(64)

    def __init__(self, seed):
        super().__init__()
        self.seed = seed

    def elaborate(self, platform):
        self.random, m = random.Random(self.seed), Module()
        self.values = [self.i[:1], self.i[1:4], self.i[4:].as_signed()]
        for n in range(4):
            m.submodules[f"part{n}"] = ResetInserter(self.i[:3].all())(self.part())
        total = Const(0)
        for n, value in enumerate(self.values):
            total, before = Signal(60), total
            m.d.comb += total.eq(before + value.as_unsigned().shift_left(n % 24))
        m.d.comb += self.o.eq(total)
        return m

    def part(self):
        m, pick = Module(), self.random.choice
        shapes = [Shape(pick([1, 3, 8, 13, 33]), pick([False, True])) for _ in range(6)]
        wires, registers = (
            [Signal(s) for s in shapes[:3]],
            [Signal(s, init=-s.signed) for s in shapes[3:]],
        )
        self.values += registers
        for wire in wires:
            self.statements(m, "comb", [wire], 2)
            self.values.append(wire)
        self.statements(m, "sync", registers, 3)

        m.submodules.words = words = memory.Memory(shape=9, depth=8, init=[5, 300, 7])
        reader, writer = words.read_port(), words.write_port()
        for port in (reader.addr, reader.en, writer.addr, writer.en, writer.data):
            m.d.comb += port.eq(self.expression(1))
        self.values.append(reader.data)
        return m

    def statements(self, m, domain, targets, depth):
        pick = self.random.choice
        for _ in range(2):
            kind = pick(["assign", "if", "switch"]) if depth else "assign"
            if kind == "assign":
                target = pick(targets)
                m.d[domain] += pick([target, target[:2], target[-1]]).eq(self.expression(2))
            elif kind == "if":
                for branch in (m.If, m.Elif):
                    with branch(self.expression(1)[0]):
                        self.statements(m, domain, targets, depth - 1)
                with m.Else():
                    self.statements(m, domain, targets, 0)
            else:
                with m.Switch(Cat(self.expression(1), 0, 0)[:3]):
                    for patterns in [(0,), (1, 5), (pick([1, 2, "-10"]),), (7,)]:
                        with m.Case(*patterns):
                            self.statements(m, domain, targets, 0)
                    with m.Default():
                        self.statements(m, domain, targets, depth - 1)

    def expression(self, depth):
        pick = self.random.choice
        if not depth:
            return pick([*self.values, Const(-3), Const(1), Const(200)])
        a, b, c = (self.expression(depth - 1) for _ in range(3))
        a, b = (v[:29].as_signed() if len(v) > 29 else v for v in (a, b))
        small = Cat(c, 0, 0)[:3]
        options = [each(a, b) for each in BINARY]
        options += [
            -a,
            ~a,
            abs(a),
            a.any(),
            a.all(),
            c.xor(),
            Mux(c[0], a, b),
            Cat(a, b),
            c[1:] | 0,
        ]
        options += [a << small, a >> small, a.as_unsigned() // small, a.as_unsigned() % small]
        options += [Cat(a, 0).bit_select(small, 4), Const(3**40).word_select(small, 3)]
        return pick([*options, Array([a, b, 5])[small[:2]].as_value()])


def by_amaranth(design, inputs):
    outputs = []

    async def bench(ctx):
        for value in inputs:
            ctx.set(design.i, int(value))
            outputs.append(ctx.get(design.o))
            await ctx.tick()

    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return outputs


@pytest.mark.parametrize("seed", range(3))
def test_random_logic_does_what_amaranths_simulator_says(seed, tmp_path):
    rng = np.random.default_rng(seed)
    # Inputs that stand still for a while let modules fall asleep.
    inputs = np.repeat(rng.integers(0, 1 << 16, 120, np.uint64), rng.integers(1, 6, 120))
    (tmp_path / "a.cpp").write_text(translate(Tangle(seed), busy=["part2"]) + RUNNER)
    run([*find_compiler(), *CXX_FLAGS, "-shared", "a.cpp", "-o", "a.so"], tmp_path)
    outputs = np.zeros_like(inputs)
    ctypes.CDLL(str(tmp_path / "a.so")).run(inputs.ctypes, outputs.ctypes, len(inputs))
    assert len(set(outputs)) > 100
    assert outputs.tolist() == by_amaranth(Tangle(seed), inputs)


class Odd(wiring.Component):
    i: In(8)
    o: Out(8)

    def __init__(self, add_logic):
        super().__init__()
        self.add_logic = add_logic

    def elaborate(self, platform):
        m = Module()
        self.add_logic(m, self.i, self.o)
        return m


def falling_edge(m, i, o):
    m.domains.sync = ClockDomain(clk_edge="neg")
    m.d.sync += o.eq(i)


def ripple(m, i, o):
    m.d.comb += o.eq(Cat(0, o[:-1]) ^ i)


def wide(m, i, o):
    m.d.comb += o.eq(i.replicate(9) == 5)


@pytest.mark.parametrize(
    ("logic", "cause"), [(falling_edge, "second clock"), (ripple, "own bits"), (wide, "64 bits")]
)
def test_logic_that_it_cannot_run_is_refused_with_its_place(logic, cause):
    with pytest.raises(TocsinError, match=rf"test_native.py:\d+: .*{cause}"):
        translate(Odd(logic))


class Twins(VirtualBoard):
    """Does all to Verilator's board too, and holds the two to the same pins and bytes."""

    def __init__(self, monkeypatch):
        super().__init__(*CORES)
        theirs = library.opened(library.verilated(tuple(sorted(CORES))))
        monkeypatch.setattr(library, "load", lambda *_: theirs)
        self.twin = VirtualBoard(*CORES)

    def write(self, data):
        self.twin.write(data)
        super().write(data)

    def run(self, inputs):
        outputs = super().run(inputs)
        assert np.array_equal(outputs, self.twin.run(inputs))
        return outputs

    def read(self, seconds):
        received = super().read(seconds)
        assert received == self.twin.read(0)
        return received


def test_the_station_does_what_its_verilog_does_at_every_clock(monkeypatch):
    audio = {name: traffic.audio() for name, traffic in TRAFFIC.items()}
    board, rng = Twins(monkeypatch), np.random.default_rng(1)
    with Driver(board) as driver:
        assert all(trial.passed for trial in selftest.run(driver))
        receivers = [(name, traffic.receiver()) for name, traffic in TRAFFIC.items()]
        for name, receiver in [*receivers, ("pocsag-512", pocsag.Pager(512, ids=[1234567]))]:
            receiver.start(driver)
            board.feed(pack_audio(audio[name] + rng.normal(0, 0.02, len(audio[name]))))
            board.feed(rng.integers(0, 1 << 16, 100_000, np.uint16))
            board.feed(pack(audio=np.zeros(100_000)))
            messages = []
            while board.fed:
                messages += receiver.messages(driver.poll(0.1))
            assert [*messages, *receiver.interrupt()], name
            TRAFFIC[name].send(driver)
