"""The sequencer's instructions: 16 bits each, around one signed 16-bit accumulator."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from amaranth import signed
from amaranth.lib import data

WORD = signed(16)
LITERAL = signed(10)
RAM_WORDS = 1 << LITERAL.width
BANK_WORDS = 1 << 12  # as far as a jump can reach
SCALE_BITS = WORD.width - 1


class Op(IntEnum):
    # These combine the accumulator with their operand.
    LOAD = 0
    ADD = 1
    SUB = 2
    AND = 3
    OR = 4
    XOR = 5
    MULTIPLY = 6
    SCALE = 7  # multiply, then shift right by SCALE_BITS
    # The rest leave the accumulator alone.
    STORE = 8  # to a LITERAL operand, it sets the index register
    LINK = 9  # to a LITERAL operand, it saves CALL's return address there; otherwise it returns
    # These have a 12-bit target in place of source and operand.
    JUMP = 10
    CALL = 11
    IF_ZERO = 12
    IF_NOT_ZERO = 13
    IF_NEGATIVE = 14
    IF_NOT_NEGATIVE = 15


class Source(IntEnum):
    """What an instruction's operand field names."""

    DIRECT = 0  # a word of RAM
    INDEXED = 1  # the same, plus the index register
    LITERAL = 2
    PORT = 3


class Instruction(data.Struct):
    operand: LITERAL
    source: Source
    op: Op


@dataclass(frozen=True, eq=False)
class Port:
    """A signal that the microcode reads or drives, or a stream on which it waits."""

    target: Any
    is_stream: bool = False


@dataclass
class Bank:
    """One ROM, with the programs for `modes`. A jump cannot leave it."""

    modes: list[int]
    words: list[int]


@dataclass
class Image:
    """All that a `Sequencer` is built from. `mode` chooses among the `banks`."""

    mode: Any
    banks: list[Bank]
    ram: list[int]
    inputs: list[Port]
    outputs: list[Port]
