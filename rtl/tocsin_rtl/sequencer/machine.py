"""The circuit that runs microcode."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In

from tocsin_rtl.link.bus import Bus, written
from tocsin_rtl.link.protocol import SETTINGS_BYTES, Address
from tocsin_rtl.ram import Ram
from tocsin_rtl.sequencer.isa import SCALE_BITS, WORD, Image, Instruction, Op, Source

_ROW_WORDS = 8


class Sequencer(wiring.Component):
    """Runs `image` from address 0, one instruction a clock; a return takes two.

    An instruction spends one clock being decoded, when it addresses RAM and ports, and combines its
    operand with the accumulator in the next. Stores and jumps see that result as it is computed,
    which a 13 us clock easily allows, so there are no hazards.

    The image's ports are wired here, straight to the signals that the microcode names. The host's
    settings land in the first words of RAM; each byte may delay the microcode by a clock.
    """

    bus: In(Bus)

    def __init__(self, image: Image) -> None:
        super().__init__()
        self._image = image

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        image = self._image
        m.submodules.ram = ram = Ram(WORD, len(image.ram), image.ram)
        pc = Signal(range(max(len(bank.words) for bank in image.banks)))
        next_pc = Signal.like(pc)
        fetched = self._fetch(m, next_pc)
        instruction: Any = Instruction(fetched)
        op, source, operand = instruction.op, instruction.source, instruction.operand

        index = Signal(range(len(image.ram)))
        held = Signal(WORD)  # the operand, when it is not in RAM
        in_ram, started, returning = Signal(), Signal(), Signal()
        pending_op, pending = Signal(Op), Signal()
        result = self._accumulate(m, pending, pending_op, Mux(in_ram, ram.r_data, held))

        decoded = started & ~returning
        is_jump, is_alu = op >= Op.JUMP, op < Op.STORE
        on_port = decoded & ~is_jump & (source == Source.PORT)
        port_value, port_waits = self._wire_ports(m, on_port, is_alu, operand.as_unsigned(), result)

        host_writes = written(self.bus, Address.SETTINGS, SETTINGS_BYTES)
        stalled = Mux(on_port, port_waits, host_writes)
        runs = decoded & ~stalled
        literal = source == Source.LITERAL
        saves_link = (op == Op.LINK) & literal

        with m.If(host_writes):
            m.d.comb += [
                ram.address.eq(self.bus.address % SETTINGS_BYTES),
                ram.w_data.eq(self.bus.data),
                ram.write.eq(1),
            ]
        with m.Else():
            m.d.comb += [
                ram.address.eq(operand + Mux(source == Source.INDEXED, index, 0)),
                ram.w_data.eq(Mux(saves_link, held, result)),
                ram.write.eq(runs & (saves_link | (op == Op.STORE) & (source < Source.LITERAL))),
            ]

        m.d.sync += [
            started.eq(1),
            pc.eq(next_pc),
            pending.eq(runs & is_alu),
            pending_op.eq(op),
            in_ram.eq(source < Source.LITERAL),
            returning.eq(runs & (op == Op.LINK) & ~literal),
        ]
        with m.If(runs):
            m.d.sync += held.eq(Mux(is_jump, pc + 1, Mux(literal, operand, port_value)))
            with m.If((op == Op.STORE) & literal):
                m.d.sync += index.eq(result)

        taken = Signal()
        with m.Switch(op):
            for jump, condition in {
                Op.JUMP: 1,
                Op.CALL: 1,
                Op.IF_ZERO: result == 0,
                Op.IF_NOT_ZERO: result != 0,
                Op.IF_NEGATIVE: result < 0,
                Op.IF_NOT_NEGATIVE: result >= 0,
            }.items():
                with m.Case(jump):
                    m.d.comb += taken.eq(condition)

        with m.If(returning):
            m.d.comb += next_pc.eq(ram.r_data)
        with m.Elif(runs & taken):
            m.d.comb += next_pc.eq(fetched[: -len(op)])
        with m.Else():
            m.d.comb += next_pc.eq(Mux(runs, pc + 1, pc))
        return m

    def _fetch(self, m: Module, address: Value) -> Value:
        """The word at `address` in the present mode's bank, a clock later."""
        word = Signal(Instruction.as_shape().size)
        for number, bank in enumerate(self._image.banks):
            # Yosys 0.71 spoils the last words of a memory that ends partway through a row.
            depth = len(bank.words) + -len(bank.words) % _ROW_WORDS
            rom = memory.Memory(shape=len(word), depth=depth, init=bank.words)
            m.submodules[f"rom_{number}"] = rom
            port = rom.read_port()
            m.d.comb += port.addr.eq(address)
            with m.If(self._image.mode.matches(*bank.modes) if number else 1):
                m.d.comb += word.eq(port.data)
        return word

    def _accumulate(self, m: Module, enable: Value, op: Value, operand: Value) -> Value:
        """The accumulator as it will be after this clock."""
        accumulator, result = Signal(WORD), Signal(WORD)
        product = accumulator * operand
        subtracts = op == Op.SUB
        total = accumulator + (operand ^ subtracts.replicate(WORD.width)) + subtracts
        m.d.comb += result.eq(accumulator)
        with m.If(enable), m.Switch(op[:-1]):
            for ops, value in {
                (Op.LOAD,): operand,
                (Op.ADD, Op.SUB): total,
                (Op.AND,): accumulator & operand,
                (Op.OR,): accumulator | operand,
                (Op.XOR,): accumulator ^ operand,
                (Op.MULTIPLY,): product,
                (Op.SCALE,): product >> SCALE_BITS,
            }.items():
                with m.Case(*map(int, ops)):
                    m.d.comb += result.eq(value)
        m.d.sync += accumulator.eq(result)
        return result

    def _wire_ports(
        self, m: Module, active: Value, reads: Value, number: Value, result: Value
    ) -> tuple[Value, Value]:
        """The value of the input port that `number` names, and whether a stream must be awaited."""
        value, waits = Signal(WORD), Signal()
        inputs, outputs = self._image.inputs, self._image.outputs

        with m.Switch(number[: len(inputs).bit_length()]):
            for i, port in enumerate(inputs):
                with m.Case(i):
                    m.d.comb += value.eq(port.target.payload if port.is_stream else port.target)
                    if port.is_stream:
                        with m.If(active & reads):
                            m.d.comb += [port.target.ready.eq(1), waits.eq(~port.target.valid)]

        m.d.comb += [port.target.payload.eq(result) for port in outputs if port.is_stream]
        with m.If(active & ~reads), m.Switch(number[: len(outputs).bit_length()]):
            for i, port in enumerate(outputs):
                with m.Case(i):
                    if port.is_stream:
                        m.d.comb += [port.target.valid.eq(1), waits.eq(~port.target.ready)]
                    else:
                        m.d.sync += port.target.eq(result)
        return value, waits
