// The core on a bench, with a fast UART, a bridge, and a synthesiser that is always right.
`default_nettype none

module core_bench #(
    parameter MEMORY_BITS = 10,
    parameter TABLE_BITS  = 9
);
  localparam CLOCKS_PER_BIT = 6;

  // The two clocks are unrelated.
  logic clk = 0, bus_clk = 0;
  initial forever #5 clk = !clk;
  initial forever #17 bus_clk = !bus_clk;

  wire reset, uart_rx, uart_tx, bus_read, bus_write, frame_start, h_sync, v_sync;
  wire playing, has_host, failed, heartbeat;
  wire [31:0] first, second, bus_read_data, clock_hz;
  wire [7:0] red, green, blue, black_burst;
  logic has_been_reset = 0;

  always @(negedge reset) has_been_reset <= 1;

  commands #(.BIT_TIME(64'd34 * CLOCKS_PER_BIT)) test (
      .to_board(uart_rx), .from_board(uart_tx), .probe({first, 28'b0, failed, has_host, heartbeat, playing}), .*
  );

  board #(.MEMORY_BITS(MEMORY_BITS), .TABLE_BITS(TABLE_BITS), .CLOCKS_PER_BIT(CLOCKS_PER_BIT)) under_test (
      .bus_address(first[MEMORY_BITS+2:0]), .bus_write_data(second),
      .clock_locked(clock_hz != 0), .genlocked(1'b0), .*
  );

  recorder outputs (
      .is_armed(has_been_reset), .codes({black_burst, blue, green, red}), .mark(frame_start),
      .clock_hz(clock_hz[28:0]), .*
  );
endmodule
