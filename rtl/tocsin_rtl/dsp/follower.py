"""The one-pole filter that takes only two adders."""

from amaranth import Module, Signal, Value, ValueLike, signed


def follower(
    m: Module, source: Value, shift: int, name: str, hold: ValueLike = 0
) -> tuple[Value, Value]:
    """The low-pass and high-pass parts of `source`, with a time constant of 2**shift clocks.

    Both come out inverted, as from an op-amp's filter. That spares a subtraction, which on an iCE40
    costs twice the cells of an addition.
    """
    width = len(source) + (not source.shape().signed)
    total, high = Signal(signed(width + shift), name=name), Signal(signed(width + 1))
    low = total.shift_right(shift)
    m.d.comb += high.eq(~(source + low))
    with m.If(Value.cast(hold) == 0):
        m.d.sync += total.eq(total + high)
    return low, high
