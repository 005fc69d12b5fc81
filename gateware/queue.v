// A queue of 16 entries. Its outputs are registered, and so are two clocks late.
`default_nettype none

module queue #(
    parameter WIDTH = 8
) (
    input  wire             clk,
    input  wire             reset,
    input  wire             push,
    input  wire [WIDTH-1:0] entry,
    // High while it is less than half full, which leaves room for entries that are on their way.
    output reg              has_room,
    input  wire             pop,
    output reg              has_head,
    output reg  [WIDTH-1:0] head
);
  (* ram_style = "distributed" *) reg [WIDTH-1:0] entries[0:15];
  reg [3:0] write_at, read_at;

  wire [3:0] count = write_at - read_at;

  always @(posedge clk) begin
    if (push) begin
      entries[write_at] <= entry;
      write_at <= write_at + 1;
    end
    if (pop) read_at <= read_at + 1;
    if (reset) {write_at, read_at} <= 0;

    has_room <= count < 8;
    has_head <= write_at != read_at;
    head <= entries[read_at];
  end
endmodule
