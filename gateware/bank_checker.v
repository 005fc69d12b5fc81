// Answers a request: works out the CRC of the idle bank, and if it is the one that the host gave
// and a swap is wanted, has the line feeder swap.
`default_nettype none

module bank_checker #(
    parameter MEMORY_BITS = 10,
    parameter TABLE_BITS  = 9
) (
    input  wire                   clk,
    input  wire                   reset,
    // The idle bank, as `banks.v` describes it.
    output wire [MEMORY_BITS-1:0] address,
    input  wire                   memory_turn,
    input  wire                   table_turn,
    input  wire [           31:0] memory_data,
    input  wire [           31:0] table_data,
    // The request, which is new while `asked` and `answered` differ.
    input  wire                   asked,
    input  wire                   wants_swap,
    input  wire [  MEMORY_BITS:0] memory_words,
    input  wire [   TABLE_BITS:0] table_words,
    input  wire [           31:0] next_crc,
    output reg                    answered,
    output wire [           31:0] crc,
    output reg                    mismatch,
    output wire                   swap,
    input  wire                   swap_begun,
    input  wire                   swap_shown
);
  // One bit for each state. WAIT has three, one for each clock before the word arrives.
  localparam IDLE = 0, BEGIN = 1, COUNT = 2, CHOOSE = 3, ASK = 4, WAIT = 5, ARRIVE = 8, SHIFT = 9,
      COMPARE = 10, DECIDE = 11, SWAP = 12, SHOW = 13;

  reg [13:0] state;
  reg [MEMORY_BITS:0] index;
  reg [31:0] word;
  reg [4:0] bits_done;
  reg [3:0] bytes_differ;
  reg in_table, at_end_of_memory, at_end_of_table, is_last_bit;

  wire [31:0] difference = crc ^ next_crc;
  wire is_new = asked != answered;
  wire turn = in_table ? table_turn : memory_turn;
  wire at_end = in_table ? at_end_of_table : at_end_of_memory;
  wire may_swap = wants_swap && !mismatch;
  wire begins_table = state[CHOOSE] && !in_table && at_end_of_memory;
  wire answers = (state[DECIDE] && !may_swap) || (state[SHOW] && swap_shown);

  assign address = index[MEMORY_BITS-1:0];
  assign swap = state[SWAP];

  crc32 bank_crc (
      .clk(clk), .clear(state[BEGIN] || reset), .shift(state[SHIFT]), .data(word[0]), .crc(crc)
  );

  always @(posedge clk) begin
    state[IDLE] <= answers || (state[IDLE] && !is_new);
    state[BEGIN] <= state[IDLE] && is_new;
    state[COUNT] <= state[BEGIN] || begins_table || (state[SHIFT] && is_last_bit);
    state[CHOOSE] <= state[COUNT];
    state[ASK] <= (state[CHOOSE] && !at_end) || (state[ASK] && !turn);
    state[ARRIVE:WAIT] <= {state[ARRIVE-1:WAIT], state[ASK] && turn};
    state[SHIFT] <= state[ARRIVE] || (state[SHIFT] && !is_last_bit);
    state[COMPARE] <= state[CHOOSE] && in_table && at_end_of_table;
    state[DECIDE] <= state[COMPARE];
    state[SWAP] <= (state[DECIDE] && may_swap) || (state[SWAP] && !swap_begun);
    state[SHOW] <= (state[SWAP] && swap_begun) || (state[SHOW] && !swap_shown);

    if (state[BEGIN] || begins_table) begin
      index <= 0;
      in_table <= begins_table;
    end else if (state[ARRIVE]) index <= index + 1;
    at_end_of_memory <= index == memory_words;
    at_end_of_table <= index[TABLE_BITS:0] == table_words;

    word <= state[SHIFT] ? word >> 1 : in_table ? table_data : memory_data;
    bits_done <= state[SHIFT] ? bits_done + 1 : 0;
    is_last_bit <= bits_done == 30;

    bytes_differ <= {|difference[31:24], |difference[23:16], |difference[15:8], |difference[7:0]};
    if (state[COMPARE]) mismatch <= |bytes_differ;
    if (answers) answered <= asked;

    if (reset) begin
      state <= 1 << IDLE;
      answered <= 0;
    end
  end
endmodule
