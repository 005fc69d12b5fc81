// The top level for the Colorlight i5 on its extension board. Its pins are in `colorlight_i5.lpf`.
`default_nettype none

module colorlight_i5 #(
    parameter MEMORY_BITS = 12,
    parameter TABLE_BITS  = 11,
    parameter CLOCK_HZ    = 74_250_000,
    parameter BARS        = "bars/74.25.hex",
    parameter BAUD        = 115_200
) (
    input  wire       oscillator,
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
    output wire       lamp_off
);
  wire locked, playing, heartbeat, unused_has_host, unused_failed;

  // Its one lamp is dark with no clock, blinks while a bank plays, and is otherwise lit.
  assign lamp_off = !locked || (playing && heartbeat);

  ecp5_board #(
      .MEMORY_BITS(MEMORY_BITS), .TABLE_BITS(TABLE_BITS), .CLOCK_HZ(CLOCK_HZ), .BARS(BARS), .BAUD(BAUD)
  ) whole (
      .oscillator(oscillator), .button(1'b0), .uart_rx(uart_rx), .uart_tx(uart_tx),
      .dac_clock(dac_clock), .red(red), .green(green), .blue(blue), .black_burst(black_burst),
      .h_sync(h_sync), .v_sync(v_sync), .trigger(trigger),
      .locked(locked), .playing(playing), .heartbeat(heartbeat), .has_host(unused_has_host), .failed(unused_failed)
  );
endmodule
