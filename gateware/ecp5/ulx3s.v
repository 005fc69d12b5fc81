// The top level for the ULX3S. Its pins are in `ulx3s.lpf`.
`default_nettype none

module ulx3s #(
    parameter MEMORY_BITS = 12,
    parameter TABLE_BITS  = 11,
    parameter CLOCK_HZ    = 74_250_000,
    parameter BARS        = "bars/74.25.hex",
    parameter BAUD        = 115_200
) (
    input  wire       oscillator,
    input  wire       button,
    input  wire       uart_rx,
    output wire       uart_tx,
    output wire       dac_clock,
    output wire [7:0] red,
    output wire [7:0] green,
    output wire [7:0] blue,
    output wire [7:0] black_burst,
    output wire       h_sync,
    output wire       v_sync,
    output wire       trigger,
    output wire [7:0] lamps
);
  assign lamps[7:5] = {!uart_tx, !uart_rx, 1'b0};

  ecp5_board #(
      .MEMORY_BITS(MEMORY_BITS), .TABLE_BITS(TABLE_BITS), .CLOCK_HZ(CLOCK_HZ), .BARS(BARS), .BAUD(BAUD)
  ) whole (
      .oscillator(oscillator), .button(button), .uart_rx(uart_rx), .uart_tx(uart_tx),
      .dac_clock(dac_clock), .red(red), .green(green), .blue(blue), .black_burst(black_burst),
      .h_sync(h_sync), .v_sync(v_sync), .trigger(trigger),
      .locked(lamps[0]), .playing(lamps[1]), .heartbeat(lamps[2]), .has_host(lamps[3]), .failed(lamps[4])
  );
endmodule
