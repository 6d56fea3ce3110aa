// A plain Verilog testbench: the pager on a 250 kHz clock is given one ID, and prints a page to it.
//
//     tocsin verilog pager --clock-enable -o pager.v
//     iverilog -o pager_tb pager_tb.v pager.v && vvp pager_tb

`timescale 1ns / 1ns
`include "pager.vh"

module pager_tb;
  localparam CLOCK_HZ = 250_000, CORE_HZ = 76_800, BAUD = 2400, RIC = 1234567;
  localparam [31:0] SYNC = 32'h7CD215D8, IDLE = 32'h7A89C197;

  reg clk = 0, rst = 1;
  always #(500_000_000 / CLOCK_HZ) clk = !clk;

  // The enable: CORE_HZ pulses in every CLOCK_HZ clocks.
  reg [31:0] phase = 0;
  wire ce = phase >= CLOCK_HZ - CORE_HZ;
  always @(posedge clk) phase <= phase + CORE_HZ - (ce ? CLOCK_HZ : 0);

  reg run = 0, write = 0, radio = 0;
  reg [7:0] address = 0, data = 0;
  wire [39:0] report;
  wire reported;

  tocsin_pager pager (
      .clk(clk), .rst(rst), .ce(ce), .run(run),
      .bus__address(address), .bus__data(data), .bus__write(write), .bus__ready(),
      .i__data(radio),
      .o__lock(), .o__bsa(), .o__bsb(), .o__pager_mode(),
      .events__payload(report), .events__valid(reported), .events__ready(1'b1)
  );

  // Registers are written a byte a clock, low byte first.
  task write_register(input [7:0] start, input [31:0] value, input integer bytes);
    integer n;
    begin
      for (n = 0; n < bytes; n = n + 1) begin
        address <= start + n;
        data    <= value[8*n+:8];
        write   <= 1;
        @(posedge clk);
      end
      write <= 0;
    end
  endtask

  task send(input [31:0] codeword);
    integer n;
    for (n = 31; n >= 0; n = n - 1) begin
      radio <= codeword[n];
      #(1_000_000_000 / BAUD);
    end
  endtask

  // Each message word has 20 bits of the text, whose characters come as 7 bits, lowest first.
  wire [35:0] word = report[`TOCSIN_PAGER_EVENT_DATA];
  wire [19:0] payload = word[`TOCSIN_PAGER_WORD_PAYLOAD];
  reg [20:0] called = 0;
  reg [39:0] text = 0;
  reg [6:0] character = 0;
  reg complete = 0;
  integer corrected = 0, bits = 0, place;

  always @(posedge clk)
    if (reported)
      case (report[`TOCSIN_PAGER_EVENT_KIND])
        `TOCSIN_PAGER_KIND_ADDRESS: called = {payload[19:2], word[`TOCSIN_PAGER_WORD_FRAME]};
        `TOCSIN_PAGER_KIND_MESSAGE: begin
          corrected = corrected + word[`TOCSIN_PAGER_WORD_CORRECTED];
          for (place = 19; place >= 0; place = place - 1) begin
            character = {payload[place], character[6:1]};
            bits = bits + 1;
            if (bits % 7 == 0) text = {text[31:0], 1'b0, character};
          end
        end
        `TOCSIN_PAGER_KIND_END: complete = 1;
      endcase

  reg [31:0] flags = 0, id = 0;
  integer slot;

  initial begin
    @(posedge clk) rst <= 0;
    flags[`TOCSIN_PAGER_FLAGS_RATE] = `TOCSIN_PAGER_BAUDS_2400;
    flags[`TOCSIN_PAGER_FLAGS_FRAMES_0] = RIC % 8;
    id[`TOCSIN_PAGER_ID_ADDRESS] = RIC / 8;
    id[`TOCSIN_PAGER_ID_ENABLED] = 1;
    write_register(`TOCSIN_PAGER_ADDRESS_POCSAG, flags, `TOCSIN_PAGER_FLAGS_BYTES);
    for (slot = 0; slot < `TOCSIN_PAGER_IDS; slot = slot + 1)
      write_register(`TOCSIN_PAGER_ADDRESS_PAGER_IDS + slot * `TOCSIN_PAGER_ID_STRIDE,
                     slot == 0 ? id : 0, `TOCSIN_PAGER_ID_BYTES);
    run <= 1;

    repeat (18) send(32'hAAAAAAAA);  // the preamble
    send(SYNC);
    repeat (2 * (RIC % 8)) send(IDLE);
    send(32'h4B5A1A25);  // the address, in its own frame
    send(32'h89A668A5 ^ 32'h00100400);  // "Hello", with two bits wrong
    send(SYNC);
    send(32'hCDFB0189);
    repeat (2) send(IDLE);

    $display("RIC %0d: \"%s\", %0d bits corrected", called, text, corrected);
    if (complete && called === RIC && text === "Hello" && corrected === 2) $display("PASS");
    else $fatal(1, "FAIL");
    $finish;
  end
endmodule
