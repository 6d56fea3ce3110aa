// Clocks the compiled station and plays the host's side of its UART. `board.py` calls it.
// BIT_CLOCKS comes from the compiler's command line.

#include <cerrno>
#include <cstdint>
#include <deque>
#include <memory>

#include "Vtop.h"
#include "verilated_save.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

namespace {

constexpr int BYTE_CLOCKS = 10 * BIT_CLOCKS;

#if VM_TRACE
// Verilator aborts the process when a write fails. This notes the cause and drops the rest.
struct TraceFile : VerilatedVcdFile {
    int error = 0;

    ssize_t write(const char *bytes, ssize_t count) override {
        const ssize_t written = error ? count : VerilatedVcdFile::write(bytes, count);
        if (written >= 0 || errno == EINTR || errno == EAGAIN)
            return written;
        error = errno;
        return count;
    }
};
#endif

struct Uart {
    std::deque<uint8_t> unsent;
    int send_clock = 0, receive_clock = 0;
    unsigned received = 0;
};

struct Board : Uart {
    VerilatedContext context;
    std::unique_ptr<Vtop> top;
    uint64_t clocks = 0;
#if VM_TRACE
    TraceFile file;
    VerilatedVcdC trace{&file};
#endif

    explicit Board(const char *trace_path) {
        context.threads(1);
        context.traceEverOn(VM_TRACE);
        top = std::make_unique<Vtop>(&context);
#if VM_TRACE
        top->trace(&trace, 99);
        trace.set_time_resolution("1ns");
        trace.open(trace_path);
#endif
    }

    void edge(bool level) {
        top->clk = level;
        top->eval();
#if VM_TRACE
        trace.dump((2 * clocks + level) * 500000000 / CLOCK_HZ);
#endif
    }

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

Board *board_new(const char *trace_path) { return new Board(trace_path); }

void board_delete(Board *board) { delete board; }

// The `errno` of a write to the trace that failed, or 0.
int board_trace_error(Board *board, bool flush) {
#if VM_TRACE
    if (flush)
        board->trace.flush();
    return board->file.error;
#else
    return 0;
#endif
}

// Puts `copy` in the state of `board`, by way of a scratch file.
void board_copy(Board *board, Board *copy, const char *path) {
#if !VM_TRACE
    VerilatedSave saved;
    saved.open(path);
    saved << *board->top;
    saved.close();
    VerilatedRestore restored;
    restored.open(path);
    restored >> *copy->top;
    restored.close();
    static_cast<Uart &>(*copy) = *board;
#endif
}

void board_write(Board *board, const uint8_t *bytes, size_t count) {
    board->unsent.insert(board->unsent.end(), bytes, bytes + count);
}

// Runs one clock for each input, and returns how many UART bytes it left in `bytes`.
size_t board_run(Board *board, const uint16_t *inputs, uint64_t *outputs, size_t clocks,
                 uint8_t *bytes) {
    size_t count = 0;
    for (size_t i = 0; i < clocks; i++, board->clocks++) {
        board->top->inputs = inputs[i];
        board->top->rx = board->send();
        board->edge(false);
        board->edge(true);
        outputs[i] = board->top->outputs;
        if (board->receive(board->top->tx))
            bytes[count++] = board->received;
    }
    return count;
}
}
