"""The manual's table of pins. `python -m tocsin_platforms.pinout` prints it from the boards."""

from tocsin_platforms import board as boards
from tocsin_platforms import pins
from tocsin_platforms.board import Board

_BUILT_IN = {"button": "user button", "led_r": "red LED", "led_g": "green LED", "led": "LED"}


def places(board: Board) -> dict[str, str]:
    """Where each signal is on the board, and then the FPGA's own pin in bold."""
    where = {signal: _BUILT_IN.get(name, name) for signal, (name, _) in board.built_in.items()}
    for header in board.headers:
        for signal, number in zip(header.signals, header.numbers, strict=False):
            where[signal] = f"{header.label} {number}" if board.numbered else header.label
    package = board.package_pins()
    return {signal: f"{place}, **{package[signal]}**" for signal, place in where.items()}


def table() -> str:
    every = [boards.named(name) for name in boards.names()]
    columns = [places(board) for board in every]
    rows = [["Signal", "", "Meaning", *(board.title for board in every)]]
    for signal, meaning in pins.MEANINGS.items():
        direction = "in" if signal in pins.INPUTS else "out"
        rows.append([f"`{signal}`", direction, meaning, *(column[signal] for column in columns)])
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


if __name__ == "__main__":
    print(table())
