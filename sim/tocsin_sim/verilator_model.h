// Gives Verilator's model the shape that harness.cpp expects, and can trace it.
// CLOCK_HZ comes from the compiler's command line.

#include <cerrno>
#include <cstdint>
#include <memory>

#include "Vtop.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

#define VERILATED 1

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

struct Model {
    uint16_t inputs = 0;
    uint64_t outputs = 0;
    bool rx = true, tx = true;

    VerilatedContext context;
    std::unique_ptr<Vtop> top;
#if VM_TRACE
    TraceFile file;
    VerilatedVcdC trace{&file};
    uint64_t edges = 0;
#endif

    void start(const char *trace_path) {
        context.threads(1);
        context.traceEverOn(VM_TRACE);
        top = std::make_unique<Vtop>(&context);
#if VM_TRACE
        top->trace(&trace, 99);
        trace.set_time_resolution("1ns");
        trace.open(trace_path);
#endif
    }

    // Leaves the outputs as they are just after the rising edge.
    void clock() {
        top->inputs = inputs;
        top->rx = rx;
        for (bool level : {false, true}) {
            top->clk = level;
            top->eval();
#if VM_TRACE
            trace.dump(edges++ * 500000000 / CLOCK_HZ);
#endif
        }
        outputs = top->outputs;
        tx = top->tx;
    }
};
