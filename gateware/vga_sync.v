// Separate H and V sync, counted from the start of each frame as the host's two words say.
`default_nettype none

module vga_sync (
    input  wire        clk,
    input  wire        reset,
    // High two clocks before the first sample of a frame, and of a newly swapped bank.
    input  wire        restart,
    input  wire        swap,
    input  wire [21:0] next_h_sync,
    input  wire [21:0] next_v_sync,
    output reg         h_sync,
    output reg         v_sync
);
  reg is_on, is_negative;
  reg [11:0] half_line_clocks, last_half_line;
  reg [7:0] pulse_clocks;
  reg [4:0] v_begins, v_ends;

  // It starts at 2, so that a registered comparison with a length marks that length's last clock.
  reg [11:0] position;
  reg [11:0] half_line;
  reg half_line_ends, pulse_ends, is_last_half_line, is_second_half, in_pulse;

  wire in_v_sync = half_line[11:5] == 0 && half_line[4:0] >= v_begins && half_line[4:0] < v_ends;

  always @(posedge clk) begin
    if (swap) begin
      {is_on, is_negative, pulse_clocks, half_line_clocks} <= next_h_sync;
      {v_ends, v_begins, last_half_line} <= next_v_sync;
    end
    if (reset) {is_on, is_negative} <= 0;

    position <= restart || half_line_ends ? 2 : position + 1;
    half_line_ends <= !restart && position == half_line_clocks;
    pulse_ends <= !restart && position == {4'b0, pulse_clocks};
    is_last_half_line <= half_line == last_half_line;

    if (restart) begin
      half_line <= 0;
      is_second_half <= 0;
      in_pulse <= 1;
    end else if (half_line_ends) begin
      half_line <= is_last_half_line ? 0 : half_line + 1;
      is_second_half <= !is_second_half;
      in_pulse <= is_second_half;
    end else if (pulse_ends) in_pulse <= 0;

    h_sync <= (is_on && in_pulse) ^ is_negative;
    v_sync <= (is_on && in_v_sync) ^ is_negative;
  end
endmodule
