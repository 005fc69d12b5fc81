// The two banks. The host writes them, and the readers on the video clock take turns.
//
// A reader's address is taken in a clock in which it has the turn, and its word is on `memory_data`
// or `table_data` four clocks later. The top bit of every address is the bank.
`default_nettype none

module banks #(
    parameter MEMORY_BITS = 10,
    parameter TABLE_BITS  = 9
) (
    input  wire                 bus_clk,
    input  wire                 write_memory,
    input  wire                 write_table,
    input  wire [MEMORY_BITS:0] write_at,
    input  wire [         31:0] write_data,
    input  wire                 clk,
    input  wire                 reset,
    // Segment memory is played in one clock of four, and checked in another.
    input  wire [MEMORY_BITS:0] segment_at,
    output wire                 segment_turn,
    input  wire [MEMORY_BITS:0] check_at,
    output wire                 check_memory_turn,
    output wire [         31:0] memory_data,
    // Steps have every other clock of the table, and runs one in four. The fourth goes to the
    // checker unless a frame is wanted.
    input  wire [ TABLE_BITS:0] step_at,
    output reg                  step_turn,
    input  wire [ TABLE_BITS:0] run_at,
    output wire                 run_turn,
    input  wire [ TABLE_BITS:0] frame_at,
    input  wire                 wants_frame,
    output wire                 frame_turn,
    output wire                 check_table_turn,
    output wire [         31:0] table_data
);
  reg [3:0] phase;
  reg [MEMORY_BITS:0] memory_at;
  reg [TABLE_BITS:0] table_at;

  assign segment_turn = phase[0];
  assign check_memory_turn = phase[2];
  assign run_turn = phase[1];
  assign frame_turn = phase[3];
  assign check_table_turn = phase[3] && !wants_frame;

  always @(posedge clk) begin
    phase <= reset ? 4'b0001 : {phase[2:0], phase[3]};
    step_turn <= run_turn || frame_turn;

    memory_at <= segment_turn ? segment_at : check_at;
    if (step_turn) table_at <= step_at;
    else if (run_turn) table_at <= run_at;
    else if (wants_frame) table_at <= frame_at;
    else table_at <= {check_at[MEMORY_BITS], check_at[TABLE_BITS-1:0]};
  end

  pipelined_ram #(.ADDRESS_BITS(MEMORY_BITS + 1)) segments (
      .write_clk(bus_clk), .write(write_memory), .write_address(write_at), .write_data(write_data),
      .read_clk(clk), .read_address(memory_at), .read_data(memory_data)
  );

  pipelined_ram #(.ADDRESS_BITS(TABLE_BITS + 1)) tables (
      .write_clk(bus_clk), .write(write_table),
      .write_address({write_at[MEMORY_BITS], write_at[TABLE_BITS-1:0]}), .write_data(write_data),
      .read_clk(clk), .read_address(table_at), .read_data(table_data)
  );
endmodule
