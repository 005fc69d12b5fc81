// Our model of an ECP5's output for both edges of a clock, for inputs that do not change.
`default_nettype none

module ODDRX1F (
    input  wire SCLK,
    input  wire RST,
    input  wire D0,
    input  wire D1,
    output wire Q
);
  assign Q = !RST && (SCLK ? D0 : D1);
endmodule
