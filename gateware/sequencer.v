// Plays steps: start address, length and hold. An address lasts four clocks.
`default_nettype none

module sequencer #(
    parameter MEMORY_BITS = 10
) (
    input  wire                   clk,
    input  wire                   reset,
    // High for one clock in four, in which segment memory takes `segment_at`.
    input  wire                   move,
    // A step from the table, and whether it begins a frame, and a newly swapped bank.
    input  wire                   has_step,
    output wire                   has_room,
    input  wire                   step_bank,
    input  wire [MEMORY_BITS-1:0] step_start,
    input  wire [            9:0] step_length,
    // Picture, latch and hold.
    input  wire [            2:0] step_flags,
    input  wire [            1:0] step_begins,
    output wire [  MEMORY_BITS:0] segment_at,
    // These go with the words that segment memory gives at the next move.
    output reg                    live,
    output reg                    picture,
    output reg                    latch,
    output reg                    begins_frame,
    output reg                    begins_bank
);
  localparam STEP_BITS = MEMORY_BITS + 16;

  wire has_next;
  wire [STEP_BITS-1:0] next;

  // The step under way.
  reg is_playing, bank, is_picture, latches, holds;
  reg [MEMORY_BITS-1:0] address;
  reg [9:0] left;
  reg [1:0] begins;
  // These are worked out between two moves.
  reg is_over, can_go_on;

  assign segment_at = {bank, address};

  queue #(.WIDTH(STEP_BITS)) waiting (
      .clk(clk), .reset(reset), .push(has_step), .has_room(has_room),
      .entry({step_bank, step_start, step_length, step_flags, step_begins}),
      .pop(move && is_over && can_go_on), .has_head(has_next), .head(next)
  );

  always @(posedge clk) begin
    is_over <= !is_playing || left == 0;
    // The first step waits until there is a stock behind it.
    can_go_on <= has_next && (is_playing || !has_room);

    if (move) begin
      {live, picture, latch} <= {is_playing, is_picture, latches};
      {begins_frame, begins_bank} <= begins;
      if (is_over) begin
        is_playing <= can_go_on;
        {bank, address, left, is_picture, latches, holds, begins} <= next;
      end else begin
        if (!holds) address <= address + 1;
        left   <= left - 1;
        begins <= 0;
      end
    end

    if (reset) {is_playing, live} <= 0;
  end
endmodule
