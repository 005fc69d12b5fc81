// Our model of the register in an ECP5's output cell.
`default_nettype none

module OFS1P3DX (
    input  wire SCLK,
    input  wire CD,
    input  wire SP,
    input  wire D,
    output wire Q
);
  logic held;

  always @(posedge SCLK) if (SP || CD) held <= D && !CD;

  assign Q = held && !CD;
endmodule
