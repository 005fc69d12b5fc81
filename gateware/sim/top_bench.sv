// A whole ULX3S on a bench, reached only through its pins. Its unit of time is the femtosecond.
`default_nettype none

module top_bench;
  localparam time SECOND = 64'd1_000_000_000_000_000;

  logic oscillator = 0;
  initial forever #(SECOND / 50_000_000) oscillator = !oscillator;

  wire button, uart_rx, uart_tx, dac_clock, h_sync, v_sync, trigger, unused_read, unused_write;
  wire [7:0] red, green, blue, black_burst, lamps;
  wire [31:0] unused_first, unused_second;
  time last_edge, period;

  always @(posedge dac_clock) begin
    last_edge <= $time;
    period <= $time - last_edge;
  end

  wire unused_period = |period[63:32];

  commands #(.BIT_TIME(SECOND / 115_200)) test (
      .bus_clk(oscillator), .reset(button), .to_board(uart_rx), .from_board(uart_tx),
      .bus_read(unused_read), .bus_write(unused_write), .first(unused_first), .second(unused_second),
      .bus_read_data(0), .probe({period[31:0], 24'b0, lamps})
  );

  ulx3s #(.BARS("bars.hex")) under_test (.*);

  // It takes its inputs as the DAC does, on the rising edge of the DAC's clock.
  recorder outputs (
      .clk(dac_clock), .is_armed(1'b1), .codes({black_burst, blue, green, red}), .mark(trigger),
      .clock_hz(0), .*
  );
endmodule
