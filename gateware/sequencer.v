// Plays the steps of a line: start address, length and hold. An address lasts four clocks.
//
// Phase 0 presents `step_at` to the table, phase 2 takes a new step or moves along the old one,
// and phase 3 presents `address` to the segment memory and chooses the step to come.
`default_nettype none

module sequencer #(
    parameter MEMORY_BITS = 10,
    parameter TABLE_BITS  = 9
) (
    input  wire                   clk,
    input  wire                   reset,
    input  wire                   phase_2,
    input  wire                   phase_3,
    output reg  [ TABLE_BITS-1:0] step_at = 0,
    output reg                    bank = 0,
    input  wire [MEMORY_BITS-1:0] step_start,
    input  wire [            9:0] step_length,
    // Last, picture, latch and hold.
    input  wire [            3:0] step_flags,
    input  wire                   line_ready,
    output wire                   take_line,
    input  wire [ TABLE_BITS-1:0] line,
    input  wire                   line_bank,
    input  wire                   line_begins_frame,
    input  wire                   line_begins_bank,
    // The address now, and how its words are to be latched.
    output reg                    live = 0,
    output reg  [MEMORY_BITS-1:0] address = 0,
    output reg                    picture = 0,
    output reg                    latch = 0,
    output reg                    begins_frame = 0,
    output reg                    begins_bank = 0
);
  reg [9:0] left = 0;
  reg hold = 0, last = 0, finished = 1, has_step = 0;
  reg [1:0] step_begins = 0;

  wire ends_step = !live || left == 0;

  assign take_line = ends_step && (!live || last);

  always @(posedge clk) begin
    if (phase_2 && finished) begin
      {live, address, left} <= {has_step, step_start, step_length};
      {last, picture, latch, hold} <= step_flags;
      {begins_frame, begins_bank} <= step_begins;
    end else if (phase_2) begin
      if (!hold) address <= address + 1;
      left <= left - 1;
      {begins_frame, begins_bank} <= 0;
    end

    if (phase_3) begin
      finished <= ends_step;
      if (take_line) begin
        {has_step, step_at, bank} <= {line_ready, line, line_bank};
        step_begins <= line_ready ? {line_begins_frame, line_begins_bank} : 0;
      end else if (ends_step) {step_at, step_begins} <= {step_at + 1'b1, 2'b0};
    end

    if (reset) {live, has_step, finished} <= 3'b001;
  end
endmodule
