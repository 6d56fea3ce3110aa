// Clocks a `Model` of the station and plays the host's side of its UART. `board.py` calls it.
// The model is defined before this file: by `native`, or by verilator_model.h.
// BIT_CLOCKS comes from the compiler's command line.

#include <cstddef>
#include <cstdint>
#include <deque>

namespace {

constexpr int BYTE_CLOCKS = 10 * BIT_CLOCKS;

struct Board {
    std::deque<uint8_t> unsent;
    int send_clock = 0, receive_clock = 0;
    unsigned received = 0;
    Model model;

    // The level of the host's transmit line for the next clock.
    bool send() {
        if (unsent.empty())
            return true;
        const bool level = (0x200 | unsent.front() << 1) >> send_clock / BIT_CLOCKS & 1;
        if (++send_clock == BYTE_CLOCKS) {
            send_clock = 0;
            unsent.pop_front();
        }
        return level;
    }

    // Whether this clock of the station's transmit line completes a byte in `received`.
    bool receive(bool level) {
        if (receive_clock == 0 && level)
            return false;
        if (++receive_clock == BYTE_CLOCKS - BIT_CLOCKS / 2) {
            receive_clock = 0;
            return true;
        }
        if (receive_clock % BIT_CLOCKS == BIT_CLOCKS / 2)
            received = (received >> 1 | level << 7) & 0xFF;
        return false;
    }
};

} // namespace

extern "C" {

Board *board_new(const char *trace_path) {
    Board *board = new Board;
#if VERILATED
    board->model.start(trace_path);
#else
    // Verilator's model spends its first clock filling the register on its inputs.
    board->model.rx = true;
    board->model.clock();
#endif
    return board;
}

void board_delete(Board *board) { delete board; }

// The `errno` of a write to the trace that failed, or 0.
int board_trace_error(Board *board, bool flush) {
#if VM_TRACE
    if (flush)
        board->model.trace.flush();
    return board->model.file.error;
#else
    return 0;
#endif
}

// Puts `copy` in the state of `board`. Verilator's model cannot be copied.
void board_copy(Board *board, Board *copy) {
#if !VERILATED
    *copy = *board;
#endif
}

void board_write(Board *board, const uint8_t *bytes, size_t count) {
    board->unsent.insert(board->unsent.end(), bytes, bytes + count);
}

// Runs one clock for each input, and returns how many UART bytes it left in `bytes`.
size_t board_run(Board *board, const uint16_t *inputs, uint64_t *outputs, size_t clocks,
                 uint8_t *bytes) {
    size_t count = 0;
    Model &model = board->model;
    for (size_t i = 0; i < clocks; i++) {
        model.inputs = inputs[i];
        model.rx = board->send();
        model.clock();
        outputs[i] = model.outputs;
        if (board->receive(model.tx))
            bytes[count++] = board->received;
    }
    return count;
}
}
