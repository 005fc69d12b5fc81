// Words written on one clock and read on another, in a form that maps to block RAM.
`default_nettype none

module ram #(
    parameter ADDRESS_BITS = 8
) (
    input  wire                    write_clk,
    input  wire                    write,
    input  wire [ADDRESS_BITS-1:0] write_address,
    input  wire [            31:0] write_data,
    input  wire                    read_clk,
    input  wire [ADDRESS_BITS-1:0] read_address,
    output reg  [            31:0] read_data
);
  (* no_rw_check *) reg [31:0] words[0:(1<<ADDRESS_BITS)-1];

  always @(posedge write_clk) if (write) words[write_address] <= write_data;
  always @(posedge read_clk) read_data <= words[read_address];
endmodule
