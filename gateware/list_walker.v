// Walks a list of frames or of runs, and offers each entry's target as often as the entry counts.
//
// From one offer being taken to the next is at most 11 clocks, and a line lasts at least 16.
`default_nettype none

module list_walker #(
    parameter TABLE_BITS = 9,
    parameter MARKS      = 1
) (
    input  wire                  clk,
    input  wire                  reset,
    // A list is taken in a clock in which both `has_list` and `is_idle` are high.
    input  wire                  has_list,
    output wire                  is_idle,
    input  wire [  TABLE_BITS:0] list_at,
    input  wire [     MARKS-1:0] list_marks,
    // Gives up the rest of the list, and any offer that is not taken in this clock.
    input  wire                  abandon,
    // The table, as `banks.v` describes it.
    output reg  [  TABLE_BITS:0] entry_at,
    output wire                  wants_entry,
    input  wire                  turn,
    input  wire [TABLE_BITS-1:0] entry_target,
    input  wire [          10:0] entry_repeats,
    input  wire                  entry_last,
    // The offer. Only a list's first has that list's marks.
    output wire                  has_offer,
    input  wire                  take,
    output wire [  TABLE_BITS:0] offer_at,
    output reg  [     MARKS-1:0] offer_marks
);
  // One bit for each state. WAIT has three, one for each clock before the entry arrives.
  localparam IDLE = 0, ASK = 1, WAIT = 2, ARRIVE = 5, OFFER = 6, NEXT = 7;

  reg [7:0] state;
  reg [TABLE_BITS-1:0] target;
  reg [10:0] repeats_left;
  reg is_last, repeats;

  assign is_idle = state[IDLE];
  assign wants_entry = state[ASK];
  assign has_offer = state[OFFER];
  assign offer_at = {entry_at[TABLE_BITS], target};

  wire entry_is_over = state[NEXT] && !repeats;

  always @(posedge clk) begin
    state[IDLE] <= (state[IDLE] && !has_list) || (entry_is_over && is_last) || (state[OFFER] && abandon);
    state[ASK] <= (state[IDLE] && has_list) || (entry_is_over && !is_last) || (state[ASK] && !turn);
    state[ARRIVE:WAIT] <= {state[ARRIVE-1:WAIT], state[ASK] && turn};
    state[OFFER] <= state[ARRIVE] || (state[NEXT] && repeats) || (state[OFFER] && !take && !abandon);
    state[NEXT] <= state[OFFER] && take && !abandon;
    if (reset) state <= 1 << IDLE;

    if (state[IDLE]) begin
      entry_at <= list_at;
      offer_marks <= list_marks;
    end
    if (state[ARRIVE]) begin
      target <= entry_target;
      repeats_left <= entry_repeats;
      is_last <= entry_last;
      entry_at[TABLE_BITS-1:0] <= entry_at[TABLE_BITS-1:0] + 1;
    end
    if (state[NEXT]) begin
      repeats_left <= repeats_left - 1;
      offer_marks <= 0;
    end
    repeats <= repeats_left != 0;
  end
endmodule
