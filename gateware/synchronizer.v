// Brings independent levels into another clock's domain.
`default_nettype none

module synchronizer #(
    parameter WIDTH = 1
) (
    input  wire             clk,
    input  wire [WIDTH-1:0] in,
    output reg  [WIDTH-1:0] out
);
  reg [WIDTH-1:0] settling;

  always @(posedge clk) {out, settling} <= {settling, in};
endmodule
