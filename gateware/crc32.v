// The CRC-32 of zlib, one bit to a clock, least significant bit first.
`default_nettype none

module crc32 (
    input  wire        clk,
    input  wire        clear,
    input  wire        shift,
    input  wire        data,
    output wire [31:0] crc
);
  reg [31:0] remainder;

  assign crc = ~remainder;

  always @(posedge clk)
    if (clear) remainder <= ~0;
    else if (shift) remainder <= (remainder >> 1) ^ (remainder[0] ^ data ? 32'hEDB88320 : 0);
endmodule
