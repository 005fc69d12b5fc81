// Loads colour bars after a reset, through the bus port, with the writes that a host would make.
//
// The script has a line for each action: its kind in one hexadecimal digit, then a word.
`default_nettype none

module starter #(
    parameter MEMORY_BITS = 10,
    parameter SCRIPT      = "bars/74.25.hex"
) (
    input  wire                   clk,
    input  wire                   reset,
    output reg  [MEMORY_BITS+2:0] address,
    output wire                   write,
    output wire [           31:0] write_data
);
  // SEEK goes to the eighth of the map in bits 31-29, and to the word of it in the low bits.
  localparam [3:0] STOP = 0, SEEK = 1, WRITE = 2;

  reg [35:0] script[0:255];
  reg [35:0] action;
  reg [7:0] index;
  reg has_action;

  initial $readmemh(SCRIPT, script);

  wire [3:0] kind = action[35:32];
  wire has_stopped = has_action && kind == STOP;

  assign write = has_action && kind == WRITE;
  assign write_data = action[31:0];

  always @(posedge clk) begin
    if (!has_stopped) begin
      action <= script[index];
      index  <= index + 1;
    end
    has_action <= !reset;
    if (reset) index <= 0;

    if (kind == SEEK) address <= {action[31:29], action[MEMORY_BITS-1:0]};
    else if (write) address <= address + 1;
  end
endmodule
