// Walks the loop of frames and each frame's runs, and offers one line after another.
// It changes bank between two frames.
`default_nettype none

module line_feeder #(
    parameter TABLE_BITS = 9
) (
    input  wire                  clk,
    input  wire                  reset,
    // `swap` stays high until `swap_begun` answers it.
    input  wire                  swap,
    output reg                   swap_begun,
    output reg                   bank,
    // The table, as `banks.v` describes it.
    output wire [  TABLE_BITS:0] frame_at,
    output wire                  wants_frame,
    input  wire                  frame_turn,
    output wire [  TABLE_BITS:0] run_at,
    input  wire                  run_turn,
    input  wire [TABLE_BITS-1:0] entry_target,
    input  wire [          10:0] entry_repeats,
    input  wire                  entry_last,
    // The line's first step, and whether the line begins a frame, and a newly swapped bank.
    output wire                  has_line,
    input  wire                  take_line,
    output wire [  TABLE_BITS:0] line_at,
    output wire [           1:0] line_begins
);
  reg has_bank;
  wire loop_is_over, has_frame, take_frame, frame_begins_bank;
  wire [TABLE_BITS:0] first_run;
  wire swaps = swap && loop_is_over;

  always @(posedge clk) begin
    swap_begun <= swaps;
    if (swaps) begin
      bank <= !bank;
      has_bank <= 1;
    end
    if (reset) {bank, has_bank} <= 0;
  end

  // The frame that is on offer has not begun, so a swap need not wait for it.
  list_walker #(.TABLE_BITS(TABLE_BITS), .MARKS(1)) frames (
      .clk(clk), .reset(reset), .has_list(has_bank || swap), .is_idle(loop_is_over),
      .list_at({bank ^ swap, {TABLE_BITS{1'b0}}}), .list_marks(swap), .abandon(swap),
      .entry_at(frame_at), .wants_entry(wants_frame), .turn(frame_turn),
      .entry_target(entry_target), .entry_repeats(entry_repeats), .entry_last(entry_last),
      .has_offer(has_frame), .take(take_frame), .offer_at(first_run), .offer_marks(frame_begins_bank)
  );

  // Runs share their turn with nothing.
  wire unused_wants_run;

  list_walker #(.TABLE_BITS(TABLE_BITS), .MARKS(2)) runs (
      .clk(clk), .reset(reset), .has_list(has_frame), .is_idle(take_frame),
      .list_at(first_run), .list_marks({1'b1, frame_begins_bank}), .abandon(1'b0),
      .entry_at(run_at), .wants_entry(unused_wants_run), .turn(run_turn),
      .entry_target(entry_target), .entry_repeats(entry_repeats), .entry_last(entry_last),
      .has_offer(has_line), .take(take_line), .offer_at(line_at), .offer_marks(line_begins)
  );
endmodule
