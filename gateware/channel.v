// One output: a latch, and the transversal filter 1 2 3 4 3 2 1 over 16, which is bypassed
// through a matching delay in normal mode. `dac` follows the latch by eight clocks.
`default_nettype none

module channel (
    input  wire       clk,
    input  wire       reset,
    input  wire       take,
    input  wire [7:0] word,
    // Whether the sample that is next on `dac` was played in latched mode.
    input  wire       filtered,
    output reg  [7:0] dac
);
  reg [ 7:0] latched;
  reg [55:0] bypass;
  // The taps factor into four sums of two: (1 + z^-1)^2 (1 + z^-2)^2.
  reg [8:0] a, a_1;
  reg [9:0] b, b_1, b_2;
  reg [10:0] c, c_1, c_2;
  reg [7:0] d;

  /* verilator lint_off UNUSEDSIGNAL */
  wire [11:0] sum = {1'b0, c} + {1'b0, c_2};  // The low four bits are rounded away.
  /* verilator lint_on UNUSEDSIGNAL */

  always @(posedge clk) begin
    if (reset) latched <= 0;
    else if (take) latched <= word;
    bypass <= {bypass[47:0], latched};

    // The 1 added here is 8 at the end, which rounds to nearest.
    a <= {1'b0, latched} + {1'b0, bypass[7:0]} + 9'd1;
    b <= {1'b0, a} + {1'b0, a_1};
    c <= {1'b0, b} + {1'b0, b_2};
    d <= sum[11:4];
    {a_1, b_2, b_1, c_2, c_1} <= {a, b_1, b, c_1, c};

    dac <= filtered ? d : bypass[55:48];
  end
endmodule
