// One block RAM, with a register after its read. `read_data` follows `read_address` by two clocks.
`default_nettype none

module ram_block #(
    parameter ADDRESS_BITS = 10,
    parameter WIDTH        = 16
) (
    input  wire                    write_clk,
    input  wire                    write,
    input  wire [ADDRESS_BITS-1:0] write_address,
    input  wire [       WIDTH-1:0] write_data,
    input  wire                    read_clk,
    input  wire [ADDRESS_BITS-1:0] read_address,
    output reg  [       WIDTH-1:0] read_data
);
  (* no_rw_check *) reg [WIDTH-1:0] words[0:(1<<ADDRESS_BITS)-1];

  always @(posedge write_clk) if (write) words[write_address] <= write_data;

`ifdef USE_OUTPUT_REGISTER_OF_BLOCK
  // An ECP5's block takes 5.8 ns to read unless its own output register is on, and Yosys does not
  // infer that one. So the second register is left out here, and `build.py` turns the block's on.
  always @(posedge read_clk) read_data <= words[read_address];
`else
  reg [WIDTH-1:0] word;

  always @(posedge read_clk) begin
    word <= words[read_address];
    read_data <= word;
  end
`endif
endmodule
