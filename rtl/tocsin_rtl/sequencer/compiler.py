"""Gathers each mode's routines and gives them, and their data, addresses."""

from collections.abc import Callable, Iterable, Mapping

from amaranth import Value

from tocsin_rtl.link.protocol import SETTINGS_BYTES
from tocsin_rtl.sequencer import isa
from tocsin_rtl.sequencer.assembly import (
    SET_INDEX,
    Assembly,
    Block,
    Label,
    Lifetime,
    Line,
    MicrocodeError,
    Operand,
)
from tocsin_rtl.sequencer.isa import BANK_WORDS, Bank, Image, Op, Port, Source
from tocsin_rtl.sequencer.microcode import Program
from tocsin_rtl.sequencer.names import Routine, Symbols
from tocsin_rtl.sequencer.optimiser import optimise
from tocsin_rtl.sequencer.statements import Statements


def compile_programs(mode: Value, programs: Mapping[int, Program]) -> Image:
    """An image that clears its variables, then runs the program for the value of `mode`.

    Only one program runs between resets, so their variables share RAM. So do the locals of any two
    routines of which neither leads to the other. Each program goes in the first bank of ROM that
    has room for it.
    """
    symbols = Symbols()
    compiled: dict[Routine, Assembly] = {}
    entries = {key: symbols.routine(program.run) for key, program in programs.items()}
    reached = {
        key: [compiled[routine] for routine in _compile(entry, symbols, compiled)]
        for key, entry in entries.items()
    }
    groups = list(reached.values())
    # The counter of the loop that clears the variables lies just before them.
    variables = Block(Lifetime.SCRATCH, max(_size(_blocks(g, Lifetime.ZEROED)) for g in groups) + 1)

    def linked(keys: tuple[int, ...]) -> list[Assembly]:
        boot = _boot(symbols, mode, {key: entries[key] for key in keys}, variables)
        return optimise([boot, *dict.fromkeys(a for key in keys for a in reached[key])])

    banks = _fill_banks(programs, linked)
    code = [assembly for bank in banks.values() for assembly in bank]

    addresses = dict.fromkeys(_blocks(code, Lifetime.SETTINGS), 0)
    ram = [0] * SETTINGS_BYTES
    for block in _blocks(code, Lifetime.CONSTANT):
        addresses[block] = len(ram)
        ram += block.values
    used = set(_blocks(code, Lifetime.LOCAL))
    start = max(_place_frames(addresses, entry, used, len(ram)) for entry in entries.values())
    addresses[variables] = start
    # What several programs use, such as the routine that reports events, cannot be overlaid.
    shared = [a for a in compiled.values() if sum(a in group for group in groups) > 1]
    start = _place(addresses, _variables(shared), start + 1)
    end = max(_place(addresses, _variables(group), start) for group in groups)
    if end > isa.RAM_WORDS:
        raise MicrocodeError(f"the data needs {end} words and RAM has {isa.RAM_WORDS}")
    image = Image(mode, [], ram + [0] * (end - len(ram)), [], [])
    image.banks = [
        Bank(list(keys), _encode(bank, addresses, image)) for keys, bank in banks.items()
    ]
    return image


def _fill_banks(
    keys: Iterable[int], linked: Callable[[tuple[int, ...]], list[Assembly]]
) -> dict[tuple[int, ...], list[Assembly]]:
    """The code of each bank, under the keys of the programs that it holds."""
    banks: dict[tuple[int, ...], list[Assembly]] = {}
    for key in keys:
        for others in [*banks, ()]:
            code = linked((*others, key))
            if (size := len(_lines(code))) <= BANK_WORDS:
                banks.pop(others, None)
                banks[*others, key] = code
                break
        else:
            raise MicrocodeError(f"a program needs {size} words and a bank has {BANK_WORDS}")
    return banks


def _compile(
    routine: Routine,
    symbols: Symbols,
    compiled: dict[Routine, Assembly],
    callers: tuple[Routine, ...] = (),
) -> dict[Routine, None]:
    """Compile `routine` and all that it calls, and return them."""
    if routine in callers:
        raise MicrocodeError(f"{routine.name} calls itself, and the sequencer has no stack")
    if routine not in compiled:
        compiled[routine] = Statements(routine, symbols).assemble()
    reached = {routine: None}
    for callee in dict.fromkeys(routine.callees):
        reached |= _compile(callee, symbols, compiled, (*callers, routine))
    return reached


def _boot(
    symbols: Symbols, mode: Value, entries: Mapping[int, Routine], variables: Block
) -> Assembly:
    code, clear, stop = Assembly("boot"), Label(), Label()
    count = Operand(Source.DIRECT, variables)
    code.emit(Op.LOAD, symbols.constant(variables.length))
    code.place(clear)
    code.emit(Op.SUB, symbols.constant(1))
    code.emit(Op.STORE, count)
    code.emit(Op.STORE, SET_INDEX)
    code.emit(Op.LOAD, symbols.constant(0))
    code.emit(Op.STORE, Operand(Source.INDEXED, variables))
    code.emit(Op.LOAD, count)
    code.emit(Op.IF_NOT_ZERO, clear)
    for key, entry in entries.items():
        other = Label()
        code.emit(Op.LOAD, symbols.port(mode))
        code.emit(Op.SUB, symbols.constant(key))
        code.emit(Op.IF_NOT_ZERO, other)
        code.emit(Op.CALL, entry.entry)
        code.place(other)
    code.place(stop)
    code.emit(Op.JUMP, stop)
    return code


def _lines(code: Iterable[Assembly]) -> list[Line]:
    return [line for assembly in code for line in assembly.lines]


def _blocks(code: Iterable[Assembly], lifetime: Lifetime) -> list[Block]:
    bases = (line.argument.base for line in _lines(code) if isinstance(line.argument, Operand))
    return [b for b in dict.fromkeys(bases) if isinstance(b, Block) and b.lifetime is lifetime]


def _variables(code: list[Assembly]) -> list[Block]:
    return [*_blocks(code, Lifetime.ZEROED), *_blocks(code, Lifetime.SCRATCH)]


def _place_frames(
    addresses: dict[Block, int], routine: Routine, used: set[Block], start: int
) -> int:
    """Put each routine's words beyond those of all its callers. Gives where the deepest ends."""
    frame = [block for block in routine.frame if block in used]
    if frame:
        start = max(start, addresses.get(frame[0], 0))
    addresses.update((block, start + offset) for offset, block in enumerate(frame))
    end = start + len(frame)
    callees = dict.fromkeys(routine.callees)
    return max([end, *(_place_frames(addresses, callee, used, end) for callee in callees)])


def _size(blocks: Iterable[Block]) -> int:
    return sum(block.length for block in blocks)


def _place(addresses: dict[Block, int], blocks: Iterable[Block], start: int) -> int:
    for block in blocks:
        if block not in addresses:
            addresses[block] = start
            start += block.length
    return start


def _encode(code: list[Assembly], addresses: Mapping[Block, int], image: Image) -> list[int]:
    """The words of one bank. The ports that they name are added to `image`."""
    labels, position = {}, 0
    for assembly in code:
        for item in assembly.items:
            if isinstance(item, Label):
                labels[item] = position
            else:
                position += 1

    words = []
    for line in _lines(code):
        argument = line.argument
        if isinstance(argument, Label):
            words.append(line.op * isa.BANK_WORDS + labels[argument])
            continue
        number = argument.offset
        if isinstance(argument.base, Block):
            number += addresses[argument.base]
        elif isinstance(argument.base, Port):
            ports = image.outputs if line.op is Op.STORE else image.inputs
            if argument.base not in ports:
                ports.append(argument.base)
            number = ports.index(argument.base)
        fields = line.op * len(Source) + argument.source
        words.append(fields * isa.RAM_WORDS + number % isa.RAM_WORDS)
    return words
