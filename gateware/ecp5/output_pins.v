// Sends signals out through the registers in the pins' own cells, so that all change together,
// with a clock that rises half way between the changes.
`default_nettype none

module output_pins #(
    parameter WIDTH = 1
) (
    input  wire             clk,
    // Holds every pin low, with or without a clock.
    input  wire             clear,
    input  wire [WIDTH-1:0] signals,
    output wire [WIDTH-1:0] pins,
    output wire             clock_pin
);
  // The pins are all round the chip, and the way to them takes two clocks.
  reg [WIDTH-1:0] leaving, arriving;

  always @(posedge clk) {arriving, leaving} <= {leaving, signals};

  genvar index;
  generate
    for (index = 0; index < WIDTH; index = index + 1) begin : each_pin
      OFS1P3DX register (.SCLK(clk), .CD(clear), .SP(1'b1), .D(arriving[index]), .Q(pins[index]));
    end
  endgenerate

  ODDRX1F inverted_clock (.SCLK(clk), .RST(1'b0), .D0(1'b0), .D1(1'b1), .Q(clock_pin));
endmodule
