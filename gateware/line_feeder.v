// Walks the frame list and the run lists, and offers the sequencer one line after another.
// It moves once in four clocks, and has the next line ready four moves after the last was taken.
`default_nettype none

module line_feeder #(
    parameter TABLE_BITS = 9
) (
    input  wire                  clk,
    input  wire                  reset,
    // High when the fields of `entry` are those at `address` in `bank`.
    input  wire                  move,
    output wire [TABLE_BITS-1:0] address,
    output reg                   bank = 0,
    input  wire [TABLE_BITS-1:0] entry_target,
    input  wire [          10:0] entry_repeats,
    input  wire                  entry_last,
    input  wire                  swap,
    output reg                   swap_begun = 0,
    output wire                  ready,
    input  wire                  take,
    // The line's first step, and whether the line begins a frame, and a newly swapped bank.
    output reg  [TABLE_BITS-1:0] line = 0,
    output reg                   begins_frame = 0,
    output reg                   begins_bank = 0
);
  // One bit for each state.
  localparam IDLE = 0, FRAME = 1, RUN = 2, READY = 3, NEXT = 4;

  reg [4:0] state = 1 << IDLE;
  reg [TABLE_BITS-1:0] frame_at = 0, run_at = 0, first_run = 0;
  reg [10:0] frames_left = 0, lines_left = 0;
  reg last_frame = 0, last_run = 0;
  // What comes after the line that was taken, worked out between moves.
  reg more_lines = 0, more_frames = 0, same_line = 0, next_run = 0, next_frame = 0;

  assign address = state[FRAME] ? frame_at : run_at;
  assign ready = state[READY];

  always @(posedge clk) begin
    {more_lines, more_frames} <= {lines_left != 0, frames_left != 0};
    same_line <= state[NEXT] && more_lines;
    next_run <= state[NEXT] && !more_lines && !last_run;
    next_frame <= state[NEXT] && !more_lines && last_run;
    swap_begun <= 0;

    if (move) begin
      if (state[FRAME]) begin
        {first_run, run_at} <= {2{entry_target}};
        {frames_left, last_frame, begins_frame} <= {entry_repeats, entry_last, 1'b1};
        state <= 1 << RUN;
      end
      if (state[RUN]) begin
        {line, lines_left, last_run} <= {entry_target, entry_repeats, entry_last};
        state <= 1 << READY;
      end
      if (state[READY] && take) state <= 1 << NEXT;
      if (state[NEXT]) {begins_frame, begins_bank} <= 0;

      if (same_line) {state, lines_left} <= {5'd1 << READY, lines_left - 11'd1};
      if (next_run) {state, run_at} <= {5'd1 << RUN, run_at + 1'b1};
      if (swap && (next_frame || state[IDLE])) begin
        {bank, frame_at} <= {!bank, {TABLE_BITS{1'b0}}};
        {state, begins_bank, swap_begun} <= {5'd1 << FRAME, 2'b11};
      end else if (next_frame && more_frames) begin
        {frames_left, run_at} <= {frames_left - 11'd1, first_run};
        {state, begins_frame} <= {5'd1 << RUN, 1'b1};
      end else if (next_frame) begin
        frame_at <= last_frame ? 0 : frame_at + 1;
        state <= 1 << FRAME;
      end
    end

    if (reset) {state, bank} <= {5'd1 << IDLE, 1'b0};
  end
endmodule
