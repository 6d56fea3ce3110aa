"""Cores outside the station: as Verilog, in another Amaranth design, and as waveforms."""

import json
import re

import pytest
from amaranth.sim import Simulator

from lab import dsc
from lab.command import objects, output, refusal, tocsin
from tests.host.link.messages import CALL
from tocsin.cli.main import main
from tocsin.dsc.sender import Transmission
from tocsin.link.fields import to_bytes
from tocsin_platforms import tools
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.export import headers
from tocsin_rtl.fsk.interface import Band, Registers
from tocsin_rtl.link.protocol import CORES, Address
from tocsin_rtl.standalone import Standalone


def simulate(design, *benches):
    simulator = Simulator(design)
    simulator.add_clock(1 / CLOCK_HZ)
    for bench in benches:
        simulator.add_testbench(bench, background=bench is not benches[0])
    simulator.run()


@pytest.mark.parametrize(
    "arguments",
    [*CORES, "pager,nbdp --station", "pager --clock-enable", "bch-decoder --code t018"],
)
def test_the_verilog_is_self_contained_and_has_the_ports_of_its_table(arguments, tmp_path):
    title, _, *rows = output("verilog", *arguments.split(), "-o", tmp_path / "a.v").splitlines()
    module = title.removeprefix("module ")
    script = f"read_verilog a.v; hierarchy -check -top {module}; proc; write_json a.json"
    done = tools.run("yosys", "-q", "-p", script, folder=tmp_path)
    assert done.returncode == 0, done.stdout
    ports = json.loads((tmp_path / "a.json").read_text())["modules"][module]["ports"]
    assert {name: (way + "put", int(width)) for name, way, width, *_ in map(str.split, rows)} == {
        name: (port["direction"], len(port["bits"])) for name, port in ports.items()
    }
    assert all(f"// {row}\n" in (tmp_path / "a.v").read_text() for row in rows)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("ais", "no core named 'ais'"),
        ("dsc,nbdp", "add --station"),
        ("bch", "bch-encoder or bch-decoder"),
        ("bch-decoder", "add --code with one of pocsag, bch-1, bch-2, t018"),
        ("bch-decoder --code golay", "is not one of"),
        ("bch-encoder --code t018 --clock-enable", "runs on any clock"),
        ("bch-encoder --code t018 --berlekamp", "is for bch-decoder"),
        ("pager --code pocsag", "bch-encoder or bch-decoder"),
    ],
)
def test_bad_exports_are_refused_in_one_line(arguments, remedy, tmp_path, capsys):
    assert main(["verilog", *arguments.split(), "-o", str(tmp_path / "a.v")])
    [line] = capsys.readouterr().err.splitlines()
    assert remedy in line and not list(tmp_path.iterdir())


def test_only_our_own_files_are_replaced(tmp_path):
    assert "cannot write" in refusal("verilog", "pager", "-o", tmp_path / "absent" / "a.v")
    (tmp_path / "a.vh").write_text("mine")
    (tmp_path / "a.h").write_text(headers.c_header("older", []))
    done = tocsin("verilog", "pager", "-o", tmp_path / "a.v")
    assert done.returncode == 0 and "a.vh is in use" in done.stderr
    assert (tmp_path / "a.vh").read_text() == "mine"
    assert "a.vh" not in (tmp_path / "a.core").read_text()
    assert "TOCSIN_PAGER_IDS" in (tmp_path / "a.h").read_text()


def test_a_sequenced_core_takes_its_registers_while_it_is_held_and_then_sends():
    core, sent = Standalone("dsc"), []

    async def radio(ctx):
        await ctx.posedge(core.o.ptt)
        for _ in range(40):
            await ctx.tick().repeat(32)
            sent.append(ctx.get(core.o.data))
            await ctx.tick().repeat(32)
        assert ctx.get(core.o.channel) == 3

    async def owner(ctx):
        registers = enumerate(to_bytes(Registers, band=int(Band.VHF)), Address.FSK)
        for address, byte in [*registers, *enumerate([3, 3, 3], Address.SETTINGS)]:
            ctx.set(core.bus.address, address)
            ctx.set(core.bus.data, byte)
            ctx.set(core.bus.write, 1)
            await ctx.tick()
        ctx.set(core.bus.write, 0)
        ctx.set(core.run, 1)
        ctx.set(core.queue.valid, 1)
        for order in Transmission(CALL, Band.VHF).orders():
            ctx.set(core.queue.payload, order)
            while not (await ctx.tick().sample(core.queue.ready))[-1]:
                pass

    simulate(core, radio, owner)
    assert sent == dsc.spelt(dsc.slots(CALL.symbols(Band.VHF)), 20)[:40]


@pytest.fixture
def recording(tmp_path):
    output("pocsag", "send", 8, "Traced", "--baud", 2400, "-o", tmp_path / "page.wav")
    return tmp_path / "page.wav"


def test_a_trace_shows_the_decode_in_real_time_and_does_not_change_it(recording, tmp_path):
    trace = tmp_path / "page.vcd"
    pages = objects("pocsag", "decode", recording, "--trace", trace)
    assert pages == objects("pocsag", "decode", recording) and pages[0]["text"] == "Traced"

    header, _, changes = trace.read_text().partition("$enddefinitions")
    assert re.search(r"\$timescale\s+1ns", header)
    lock = re.escape(re.search(r"\$var wire +1 (\S+) o__lock ", header)[1])
    rise = re.search(rf"^1{lock}$", changes, re.MULTILINE).start()
    nanoseconds = int(changes[changes.rindex("\n#", 0, rise) + 2 :].split(None, 1)[0])
    assert 576 / 2400 < nanoseconds / 1e9 < 576 / 2400 + 0.4  # just after the preamble


def test_a_trace_that_cannot_be_written_is_refused(recording, tmp_path):
    before = recording.read_bytes()
    assert "cannot write" in refusal("pocsag", "decode", recording, "--trace", tmp_path / "a/b.vcd")
    assert ".vcd" in refusal("pocsag", "decode", recording, "--trace", recording)
    assert recording.read_bytes() == before
