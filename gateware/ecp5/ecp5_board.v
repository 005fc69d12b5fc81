// The whole DAC board on an ECP5 with a 25 MHz oscillator. `ulx3s.v` and `colorlight_i5.v` add only
// their lamps and button.
`default_nettype none

module ecp5_board #(
    parameter MEMORY_BITS = 12,
    parameter TABLE_BITS  = 11,
    // One of those in the table below, and the script that loads its bars.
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
    // High for the first 64 clocks of a frame.
    output wire       trigger,
    output wire       locked,
    output wire       playing,
    output wire       heartbeat,
    output wire       has_host,
    output wire       failed
);
  localparam [63:0] OSCILLATOR_HZ = 25_000_000;

  // One PLL cannot come near 74.25 MHz, so two are chained. A row has the first one's divider,
  // multiplier and divider, then the second one's multiplier and divider.
  localparam [39:0] ROW =
      CLOCK_HZ ==  13_500_000 ? {8'd1, 8'd27, 8'd25, 8'd20, 8'd40} :
      CLOCK_HZ ==  27_000_000 ? {8'd1, 8'd27, 8'd25, 8'd20, 8'd20} :
      CLOCK_HZ ==  54_000_000 ? {8'd1, 8'd27, 8'd25, 8'd20, 8'd10} :
      CLOCK_HZ ==  74_175_824 ? {8'd1, 8'd18, 8'd13, 8'd15, 8'd7} :
      CLOCK_HZ ==  74_250_000 ? {8'd1, 8'd18, 8'd20, 8'd33, 8'd10} :
      CLOCK_HZ ==  98_010_000 ? {8'd1, 8'd27, 8'd61, 8'd62, 8'd7} :
      CLOCK_HZ == 148_351_648 ? {8'd2, 8'd43, 8'd50, 8'd69, 8'd5} :
      CLOCK_HZ == 148_500_000 ? {8'd1, 8'd18, 8'd20, 8'd33, 8'd5} : 0;
  localparam BEFORE = {24'b0, ROW[39:32]};
  localparam FIRST_TIMES = {24'b0, ROW[31:24]};
  localparam FIRST_AFTER = {24'b0, ROW[23:16]};
  localparam SECOND_TIMES = {24'b0, ROW[15:8]};
  localparam SECOND_AFTER = {24'b0, ROW[7:0]};
  localparam [63:0] REAL_HZ =
      OSCILLATOR_HZ * FIRST_TIMES * SECOND_TIMES / (BEFORE * FIRST_AFTER * SECOND_AFTER);

  wire between, clk, first_locked, second_locked, reset;

  pll #(.BEFORE(BEFORE), .TIMES(FIRST_TIMES), .AFTER(FIRST_AFTER)) first (
      .in(oscillator), .reset(1'b0), .out(between), .locked(first_locked)
  );

  pll #(.TIMES(SECOND_TIMES), .AFTER(SECOND_AFTER)) second (
      .in(between), .reset(!first_locked), .out(clk), .locked(second_locked)
  );

  power_on_reset resetting (
      .clk(oscillator), .button(button), .locked(first_locked && second_locked),
      .reset(reset), .locked_here(locked)
  );

  // Without its clock the board shows nothing, rather than a signal at the wrong rate.
  wire is_dark = reset || !locked;
  wire starter_writes;
  wire [MEMORY_BITS+2:0] starter_address;
  wire [31:0] starter_data;

  starter #(.MEMORY_BITS(MEMORY_BITS), .SCRIPT(BARS)) bars (
      .clk(oscillator), .reset(is_dark),
      .address(starter_address), .write(starter_writes), .write_data(starter_data)
  );

  wire [31:0] codes, unused_read_data, unused_clock_hz;
  wire h, v, frame_start;

  board #(
      .MEMORY_BITS(MEMORY_BITS), .TABLE_BITS(TABLE_BITS),
      .MAX_CLOCK_HZ(CLOCK_HZ), .FIXED_CLOCK_HZ(CLOCK_HZ), .REAL_CLOCK_HZ(REAL_HZ[31:0]),
      .CLOCKS_PER_BIT((OSCILLATOR_HZ[31:0] + BAUD / 2) / BAUD)
  ) core (
      .bus_clk(oscillator), .reset(reset), .uart_rx(uart_rx), .uart_tx(uart_tx),
      .bus_address(starter_address), .bus_read(1'b0), .bus_write(starter_writes),
      .bus_write_data(starter_data), .bus_read_data(unused_read_data),
      .playing(playing), .has_host(has_host), .failed(failed), .heartbeat(heartbeat),
      .clk(clk), .clock_hz(unused_clock_hz), .clock_locked(locked), .genlocked(1'b0),
      .red(codes[7:0]), .green(codes[15:8]), .blue(codes[23:16]), .black_burst(codes[31:24]),
      .h_sync(h), .v_sync(v), .frame_start(frame_start)
  );

  // The clocks of the trigger that are still to come. Any value runs out within a reset.
  reg [5:0] trigger_left;

  always @(posedge clk) if (frame_start || trigger_left != 0) trigger_left <= frame_start ? 63 : trigger_left - 1;

  output_pins #(.WIDTH(35)) outputs (
      .clk(clk), .clear(is_dark), .signals({frame_start || trigger_left != 0, v, h, codes}),
      .pins({trigger, v_sync, h_sync, black_burst, blue, green, red}), .clock_pin(dac_clock)
  );
endmodule
