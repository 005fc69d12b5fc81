// Answers a request: works out the CRC of the idle bank, and if it is the one that the host gave
// and a swap is wanted, has the line feeder swap.
`default_nettype none

module bank_checker #(
    parameter MEMORY_BITS = 10,
    parameter TABLE_BITS  = 9
) (
    input  wire                   clk,
    input  wire                   reset,
    // When `memory_data` and `table_data` are those at `address`.
    input  wire                   memory_slot,
    input  wire                   table_slot,
    output wire [MEMORY_BITS-1:0] address,
    input  wire [           31:0] memory_data,
    input  wire [           31:0] table_data,
    input  wire                   asked,
    input  wire                   wants_swap,
    input  wire [  MEMORY_BITS:0] memory_words,
    input  wire [   TABLE_BITS:0] table_words,
    input  wire [           31:0] next_crc,
    output reg                    answered = 0,
    output wire [           31:0] crc,
    output reg                    mismatch = 0,
    output wire                   swap,
    input  wire                   swap_begun,
    input  wire                   swap_shown
);
  // One bit for each state.
  localparam IDLE = 0, COUNT = 1, CHOOSE = 2, SETTLE = 3, READ = 4, SHIFT = 5, COMPARE = 6,
      DECIDE = 7, SWAP = 8, SHOW = 9;

  reg [9:0] state = 1 << IDLE;
  reg [MEMORY_BITS:0] index = 0;
  reg [31:0] word = 0;
  reg [4:0] ticks = 0;
  reg [3:0] differs = 0;
  reg in_table = 0, at_end = 0, is_last_tick = 0;

  wire [MEMORY_BITS:0] words = in_table ? {{MEMORY_BITS - TABLE_BITS{1'b0}}, table_words} : memory_words;
  wire [31:0] difference = crc ^ next_crc;
  wire is_new = state[IDLE] && asked != answered;
  wire has_word = in_table ? table_slot : memory_slot;

  assign address = index[MEMORY_BITS-1:0];
  assign swap = state[SWAP];

  crc32 bank_crc (.clk(clk), .clear(is_new), .shift(state[SHIFT]), .data(word[0]), .crc(crc));

  always @(posedge clk) begin
    at_end <= index == words;
    differs <= {|difference[31:24], |difference[23:16], |difference[15:8], |difference[7:0]};
    ticks <= state[SETTLE] || state[SHIFT] ? ticks + 1 : 0;
    is_last_tick <= ticks == 30;
    word <= state[SHIFT] ? word >> 1 : in_table ? table_data : memory_data;

    if (is_new) {state, index, in_table} <= {10'd1 << COUNT, {MEMORY_BITS + 2{1'b0}}};
    if (state[COUNT]) state <= 1 << CHOOSE;
    if (state[CHOOSE]) begin
      state <= 1 << (!at_end ? SETTLE : in_table ? COMPARE : COUNT);
      if (at_end) {index, in_table} <= 1;
    end
    if (state[SETTLE] && ticks[2]) state <= 1 << READ;
    if (state[READ] && has_word) state <= 1 << SHIFT;
    if (state[SHIFT] && is_last_tick) {state, index} <= {10'd1 << COUNT, index + 1'b1};
    if (state[COMPARE]) {state, mismatch} <= {10'd1 << DECIDE, |differs};
    if (state[DECIDE] && wants_swap && !mismatch) state <= 1 << SWAP;
    if (state[SWAP] && swap_begun) state <= 1 << SHOW;
    if ((state[DECIDE] && (!wants_swap || mismatch)) || (state[SHOW] && swap_shown))
      {state, answered} <= {10'd1 << IDLE, asked};

    if (reset) {state, answered} <= {10'd1 << IDLE, 1'b0};
  end
endmodule
