"""Mode A: tones go in at the audio pin, and bursts are read from the data pin, where Y is 1."""

import cocotb
import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from cocotb.task import bridge
from cocotb.triggers import FallingEdge, RisingEdge

from lab.nbdp import ALPHA, BIT, elements, tones
from tocsin.nbdp import arq
from tocsin.nbdp.identity import Identity
from tocsin_rtl.station import Station
from tocsin_sim import kit

CALLER, CALLED = Identity.parse("179311383"), Identity.parse("364775427")
CYCLE, SIGNAL, MS = 45 * BIT, 7 * BIT, BIT / 10
IDENTIFICATION = [
    *(("P RQ E", ""), ("RQ A R", ""), ("D B Y", "CS4")),
    *((f"Q {ALPHA} R", "Z"), (f"{ALPHA} V E", "E"), ("D S K", "R"), ("RQ RQ RQ", "CS1")),
]


class Pair(wiring.Component):
    """Two stations with their audio crossed."""

    def __init__(self):
        pins = {"rx": In(1, init=1), "tx": Out(1), "ptt": Out(1), "data": Out(1)}
        super().__init__({f"{who}_{pin}": flow for who in "ab" for pin, flow in pins.items()})

    def elaborate(self, platform):
        m = Module()
        m.submodules.a, m.submodules.b = a, b = Station(["nbdp"]), Station(["nbdp"])
        for who, station, other in (("a", a, b), ("b", b, a)):
            m.d.comb += station.rx.eq(getattr(self, f"{who}_rx"))
            for pin, source in (
                ("tx", station.tx),
                ("ptt", station.o.ptt),
                ("data", station.o.data),
            ):
                m.d.comb += getattr(self, f"{who}_{pin}").eq(source)
            m.d.sync += station.i.audio.eq(other.o.audio >> 1)
        return m


async def record(ptt, data, bursts):
    """Append each burst's first clock and its elements."""
    while True:
        await RisingEdge(ptt)
        start, sent = kit.clock_count(), ""
        await kit.clocks(BIT // 2)
        while ptt.value:
            sent += "BY"[int(data.value)]
            await kit.clocks(BIT)
        bursts.append((start, sent))


@cocotb.test(timeout_time=6, timeout_unit="sec")
async def identification_runs_as_published(dut):
    await kit.start(dut)
    drivers, stations, bursts = [await kit.connect(dut, end) for end in ("a_", "b_")], [], [[], []]
    for driver, own in zip(drivers, (CALLER, CALLED), strict=True):
        stations.append(await bridge(arq.Station)(driver, [own]))
    cocotb.start_soon(record(dut.a_ptt, dut.a_data, bursts[0]))
    cocotb.start_soon(record(dut.b_ptt, dut.b_data, bursts[1]))
    await kit.clocks(10 * BIT)
    stations[0].write("HI")
    stations[0].call(CALLED)
    updates = []
    while len(bursts[1]) < 7:
        await bridge(stations[0].poll)()
        updates += await bridge(stations[1].poll)()

    master, slave = bursts
    assert [sent for _, sent in master[:7]] == [elements(block) for block, _ in IDENTIFICATION]
    assert [sent for _, sent in slave[:5]] == [elements(reply) for _, reply in IDENTIFICATION[2:]]
    assert [start - master[0][0] for start, _ in master] == [n * CYCLE for n in range(len(master))]
    for (block, _), (reply, _) in zip(master[2:], slave, strict=False):
        assert 0 < reply - block - 3 * SIGNAL <= 12 * MS
    assert updates[0] == arq.Linked(CALLER)
    assert "".join(update.text for update in updates[1:]) == "HI"


async def send(dut, names):
    await kit.play(dut.i__audio, tones(elements(names)) / 2, hold=4)


async def until(clock):
    await kit.clocks(clock - kit.clock_count())


def attended(own):
    """Gives a bench a station whose host keeps polling, its bursts, and what the host is told."""

    def decorate(bench):
        async def run(dut):
            await kit.start(dut)
            station = await bridge(arq.Station)(await kit.connect(dut), [own])
            bursts, updates = [], []
            cocotb.start_soon(record(dut.o__ptt, dut.o__data, bursts))
            task = cocotb.start_soon(bench(dut, station, bursts, updates))
            while not task.done():
                updates += await bridge(station.poll)()
            await task

        return cocotb.test(timeout_time=15, timeout_unit="sec", name=bench.__name__)(run)

    return decorate


@attended(CALLED)
async def a_call_is_answered_from_any_of_its_blocks(dut, station, bursts, updates):
    blocks = [block for block, _ in IDENTIFICATION[:3]]
    for first in (1, 2):
        start = kit.clock_count() + 10 * BIT + 37 * first
        for n in range(3):
            await until(start + n * CYCLE)
            await send(dut, blocks[(first + n) % 3])
        end = kit.clock_count()
        await until(start + 3 * CYCLE)
        [(answered, sent)] = bursts
        assert sent == elements("CS4")
        assert 0 < answered - end <= 12 * MS
        await send(dut, f"{ALPHA} {ALPHA} {ALPHA}")
        await kit.clocks(2 * CYCLE)
        bursts.clear()
    assert not station.linked


# A change-over recorded on the air, as (slave, master). Each `?` is a signal that was missed.
RECORDED = [
    ("R LTRS K", "?CS2"),
    ("RQ RQ RQ", "CS2"),
    ("U M SP", "CS1"),
    ("SP FIGS Z", "CS2"),
    ("B β β", "CS3"),
    (f"β {ALPHA} β", "RQ"),
    ("?CS1", "RQ RQ RQ"),
    ("CS1", "β β β"),
    ("CS2", "LTRS ?W FIGS"),
    ("CS2", "LTRS W FIGS"),
    ("CS1", "R LTRS K"),
]
GAP = round(59 * MS)  # from the end of the master's burst to the start of the slave's


def as_heard(names):
    return " ".join("?" if name[0] == "?" else name for name in names.split())


def as_sent(names):
    return elements(names.replace("?", ""))


@attended(CALLER)
async def master_plays_the_recorded_change_over(dut, station, bursts, updates):
    station.over()
    station.call(Identity("WKUM"))
    opening = [("CS1", "U M RQ"), ("CS1", "β β β"), ("CS2", "FIGS Z B"), ("CS3", f"β {ALPHA} β")]
    opening += [("RQ RQ RQ", "CS1"), ("LTRS SP W", "CS2"), ("FIGS β β", "CS1")]
    await FallingEdge(dut.o__ptt)
    end = kit.clock_count()
    for n, (slave, master) in enumerate(opening + RECORDED):
        if master == "LTRS ?W FIGS":
            station.write("W4K")
        await until(end + n * CYCLE + GAP)
        await send(dut, as_heard(slave))
    await until(end + (len(opening) + len(RECORDED)) * CYCLE + BIT)

    assert [sent for _, sent in bursts[1:]] == [as_sent(master) for _, master in opening + RECORDED]
    ends = [start + len(sent) * BIT for start, sent in bursts]
    assert ends == [ends[0] + n * CYCLE for n in range(len(ends))]
    assert "".join(each.text for each in updates if isinstance(each, arq.Text)) == " W4KUM  "


@attended(Identity("WKUM"))
async def slave_plays_the_recorded_change_over(dut, station, bursts, updates):
    station.write("EE W4KUM  ")
    station.over()
    opening = [("", "W RQ K"), ("", "U M RQ"), ("CS1", "FIGS Z B"), ("CS3", f"β {ALPHA} β")]
    opening += [("RQ RQ RQ", "CS1"), ("LTRS E E", "CS2"), ("SP W FIGS", "CS1")]
    script = opening + RECORDED
    end = kit.clock_count() + CYCLE
    for n, (_, master) in enumerate(script):
        await until(end + n * CYCLE - len(master.split()) * SIGNAL)
        await send(dut, as_heard(master))

    assert [sent for _, sent in bursts] == [as_sent(slave) for slave, _ in script[2:]]
    for n, (start, _) in enumerate(bursts, 1):
        assert 0 < start - (end + n * CYCLE) <= 12 * MS
    await kit.clocks(CYCLE)
    assert "".join(each.text for each in updates if isinstance(each, arq.Text)) == "W4K"


def test_identification_runs_as_published():
    kit.run(identification_runs_as_published, Pair())


@pytest.mark.parametrize(
    "bench",
    [
        a_call_is_answered_from_any_of_its_blocks,
        master_plays_the_recorded_change_over,
        slave_plays_the_recorded_change_over,
    ],
    ids=lambda bench: bench.name,
)
def test_one_station(bench):
    kit.run(bench, Station(["nbdp"]))
