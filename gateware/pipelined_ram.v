// Words written on one clock and read on another. `read_data` follows `read_address` by three clocks.
//
// It is made of deep and narrow blocks, so that few of them have to be chosen between.
`default_nettype none

module pipelined_ram #(
    parameter ADDRESS_BITS = 11
) (
    input  wire                    write_clk,
    input  wire                    write,
    input  wire [ADDRESS_BITS-1:0] write_address,
    input  wire [            31:0] write_data,
    input  wire                    read_clk,
    input  wire [ADDRESS_BITS-1:0] read_address,
    output reg  [            31:0] read_data
);
  // A block holds 2^14 bits, in words of at most 16.
  localparam DEPTH_BITS = ADDRESS_BITS < 14 ? ADDRESS_BITS : 14;
  localparam WIDTH = DEPTH_BITS < 10 ? 16 : 1 << (14 - DEPTH_BITS);
  localparam ROWS = 1 << (ADDRESS_BITS - DEPTH_BITS);

  wire [32*ROWS-1:0] rows;

  genvar row, column;
  generate
    for (row = 0; row < ROWS; row = row + 1) begin : each_row
      for (column = 0; column < 32; column = column + WIDTH) begin : each_column
        ram_block #(.ADDRESS_BITS(DEPTH_BITS), .WIDTH(WIDTH)) block (
            .write_clk(write_clk), .write(write && write_address >> DEPTH_BITS == row),
            .write_address(write_address[DEPTH_BITS-1:0]), .write_data(write_data[column+:WIDTH]),
            .read_clk(read_clk), .read_address(read_address[DEPTH_BITS-1:0]),
            .read_data(rows[32*row+column+:WIDTH])
        );
      end
    end

    if (ROWS == 1) begin : one_row
      always @(posedge read_clk) read_data <= rows;
    end else begin : several_rows
      reg [ADDRESS_BITS-DEPTH_BITS-1:0] row_asked, row_read;

      always @(posedge read_clk) begin
        row_asked <= read_address[ADDRESS_BITS-1:DEPTH_BITS];
        row_read  <= row_asked;
        read_data <= rows[32*row_read+:32];
      end
    end
  endgenerate
endmodule
