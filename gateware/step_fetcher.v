// Reads the steps of each line ahead of the sequencer.
//
// A step may last only four clocks, which is less than it takes to read one and see that it ends
// its line. So this reads on at twice that rate, and drops what was on its way when the last came.
// A line of n steps takes 2n + 4 clocks to read, and at least 4n and 16 to play.
`default_nettype none

module step_fetcher #(
    parameter TABLE_BITS = 9
) (
    input  wire                clk,
    input  wire                reset,
    input  wire                has_line,
    output reg                 take_line,
    input  wire [TABLE_BITS:0] line_at,
    input  wire [         1:0] line_begins,
    // The table, as `banks.v` describes it.
    output reg  [TABLE_BITS:0] step_at,
    input  wire                turn,
    input  wire                step_is_last,
    input  wire                has_room,
    // High when the table's word is a step. `begins` is its line's if it is the first.
    output wire                has_step,
    output reg  [         1:0] begins
);
  reg [3:0] on_its_way;

  wire asks = !take_line && turn && has_room;

  assign has_step = on_its_way[3];

  always @(posedge clk) begin
    on_its_way <= {on_its_way[2:0], asks};
    if (asks) step_at[TABLE_BITS-1:0] <= step_at[TABLE_BITS-1:0] + 1;
    if (has_step) begins <= 0;

    if (take_line) begin
      take_line <= !has_line;
      step_at <= line_at;
      begins <= line_begins;
    end
    if (reset || (has_step && step_is_last)) begin
      take_line  <= 1;
      on_its_way <= 0;
    end
  end
endmodule
